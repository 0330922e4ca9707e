"""One Chromium for all the page's tests. Any error on its console fails the test."""

import os
import shutil

import h5py
import pytest
from live import Served, copy_library
from page_collection import make_collection
from pages import until
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def browser():
    program = os.environ.get("SONATLAS_CHROMIUM") or shutil.which("chromium")
    if not program:
        pytest.skip("Chromium is not installed, and SONATLAS_CHROMIUM is not set")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])


@pytest.fixture
def visit(browser):
    """Opens an address. Requests for anything but its own files count as errors."""
    contexts, errors = [], []

    def open_page(address, size=(1200, 760), expected_errors=(), **options):
        viewport = {"width": size[0], "height": size[1]}
        contexts.append(browser.new_context(viewport=viewport, **options))
        page = contexts[-1].new_page()
        own = ("data:", "blob:", "file:" if address.startswith("file:") else address)

        def hear(message):
            if message.type == "error" and not any(e in message.text for e in expected_errors):
                errors.append(message.text)

        page.on("console", hear)
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("request", lambda r: r.url.startswith(own) or errors.append(r.url))
        page.goto(address)
        until(page, "state.prototypes.revision >= 0")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert errors == []


@pytest.fixture(scope="session")
def server(sonatlas, out, tmp_path_factory):
    with Served(sonatlas, copy_library(out, tmp_path_factory.mktemp("served"))) as served:
        yield served


@pytest.fixture(params=["disk", "served"])
def address(request, out):
    if request.param == "disk":
        return (out / "index.html").as_uri()
    return request.getfixturevalue("server").url


@pytest.fixture
def page(visit, address):
    return visit(address)


@pytest.fixture(scope="session")
def library(out):
    with h5py.File(out / "library.h5") as file:
        yield file


@pytest.fixture(scope="session")
def tagged(sonatlas, music, tmp_path_factory):
    return make_collection(sonatlas, music, tmp_path_factory.mktemp("tagged"))


@pytest.fixture
def tagged_page(visit, tagged):
    return visit((tagged / "index.html").as_uri())


@pytest.fixture(params=["disk", "served"])
def tagged_address(request, sonatlas, tagged, tmp_path):
    if request.param == "disk":
        yield (tagged / "index.html").as_uri()
    else:
        with Served(sonatlas, copy_library(tagged, tmp_path / "served")) as served:
            yield served.url
