"""The search box. test_page_query.py has the language itself."""

from live import Served, copy_library
from page_collection import songs_where
from pages import listed, open_song, press
from playwright.sync_api import expect


def test_every_column_can_be_asked_for(tagged_page, tagged):
    for query, wanted in {
        "A minor": songs_where(lambda song: song.key == "A minor"),
        "key:8B year:..1959": [1, 3],
        "zoe ^genre:ambient": [4, 5, 6, 7],
        "genre:=live bpm:125..": [13, 14, 15],
        "album_artist:various track:7 album:night duration:7..9": [0],
        "tag:loud": list(range(24)),
        "tag:rare": [],
        f'path:"{tagged.parent}/songs/2"': [20, 21, 22, 23],
    }.items():
        tagged_page.fill("#search", query)
        expect(tagged_page.locator("#search-results")).to_be_visible()
        assert listed(tagged_page, "#search-list") == wanted, query


def test_a_fault_is_pointed_at_and_mended(tagged_page):
    page = tagged_page
    page.fill("#search", "^🎷 gnere:jazz tempo:128..120")
    expect(page.locator("#search")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#search-fault mark")).to_have_text("gnere")
    expect(page.locator("#search-message")).to_contain_text('"genre"')
    expect(page.locator("#search-results")).to_be_hidden()
    page.click("#search-suggestion")
    expect(page.locator("#search-fault mark")).to_have_text("128..120")
    press(page, "Enter")
    expect(page.locator("#search")).to_have_value("^🎷 genre:jazz tempo:120..128")
    expect(page.locator("#search-problem")).to_be_hidden()
    assert listed(page, "#search-list") == [10, 11, 12, 13, 14]

    page.fill("#search", "x" * 1001)
    expect(page.locator("#search-message")).to_contain_text("1,000 characters")
    expect(page.locator("#search-suggestion")).to_be_hidden()


def test_the_help_has_examples_that_work_and_names_every_field(tagged_page):
    page = tagged_page
    press(page, "?")
    text = page.inner_text("#search-help .hint")
    assert [field for field in page.evaluate("queryFields") if field not in text] == []
    press(page, "Escape")
    expect(page.locator("#search-help")).to_be_hidden()
    examples = page.locator("#search-help button").all()
    assert examples
    for example in examples:
        page.click("#search-help-toggle")
        example.click()
        expect(page.locator("#search")).to_have_value(example.text_content())
        expect(page.locator("#search-results")).to_be_visible()


def test_a_search_follows_the_labels(sonatlas, visit, tagged, tmp_path):
    with Served(sonatlas, copy_library(tagged, tmp_path)) as server:
        page = visit(server.url)
        open_song(page, "Song 05")
        page.fill("#search", "label:mine")
        expect(page.locator("#search-count")).to_have_text("No song matches")
        page.click("#song-label")
        page.fill("#label-name", "Mine")
        page.click("#label-save")
        expect(page.locator("#search-count")).to_have_text("1 song")
        assert listed(page, "#search-list") == [5]
        page.close()
