#include "engine/formats/xml_list.hpp"

#include <algorithm>
#include <pugixml.hpp>

#include "base/encoding.hpp"
#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/formats/lines.hpp"

namespace sonatlas::formats {
namespace {

// A declared code page is believed, unless the file has since been saved as Unicode.
std::string text_of_xml(std::string_view bytes) {
  const std::string_view head = bytes.substr(0, std::min<std::size_t>(bytes.find('>'), 200));
  const std::size_t start = head.find_first_of("\"'", head.find("encoding"));
  if (start != std::string_view::npos && !is_utf8(bytes)) {
    const std::string_view rest = head.substr(start + 1);
    std::string name = lower_case(rest.substr(0, rest.find(head[start])));
    if (name == "iso-8859-1") name = "cp1252";
    const auto converted = name.starts_with("utf") ? std::nullopt : convert_to_utf8(bytes, name);
    if (converted) return text_of_list(*converted);
  }
  return text_of_list(bytes);
}

// In lower case, and without a namespace's prefix.
std::string plain_xml_name(std::string_view name) {
  return lower_case(name.substr(name.find(':') + 1));
}

template <class Visit>
void for_each_child(pugi::xml_node parent, std::string_view name, const Visit& visit) {
  for (const pugi::xml_node child : parent.children()) {
    if (plain_xml_name(child.name()) == name) visit(child);
  }
}

pugi::xml_node child_named(pugi::xml_node parent, std::string_view name) {
  return parent.find_child(
      [&](pugi::xml_node child) { return plain_xml_name(child.name()) == name; });
}

std::string_view attribute_named(pugi::xml_node node, std::string_view name) {
  const auto fits = [&](pugi::xml_attribute each) { return plain_xml_name(each.name()) == name; };
  return node.find_attribute(fits).value();
}

// A property list's dictionary is a row of keys, each followed by its value.
pugi::xml_node plist_value(pugi::xml_node dictionary, std::string_view key) {
  for (const pugi::xml_node child : dictionary.children("key")) {
    if (trim(child.text().get()) == key) return child.next_sibling();
  }
  return {};
}

// The first xml:base at or above a node, up to its last slash.
std::string_view base_address(pugi::xml_node node) {
  for (; !node.empty(); node = node.parent()) {
    const std::string_view base = node.attribute("xml:base").value();
    if (!base.empty()) return base.substr(0, base.rfind('/') + 1);
  }
  return {};
}

class XmlList {
 public:
  explicit XmlList(std::string_view bytes) : text_(text_of_xml(bytes)) {}

  std::vector<ListEntry> read() {
    pugi::xml_document document;
    const pugi::xml_parse_result parsed = document.load_buffer(
        text_.data(), text_.size(), pugi::parse_default | pugi::parse_doctype, pugi::encoding_utf8);
    if (!parsed) {
      fail("line {}: it is not well-formed XML ({})", line_at(parsed.offset),
           lower_case(parsed.description()));
    }
    for (const pugi::xml_node node : document.children()) {
      if (node.type() == pugi::node_doctype &&
          std::string_view(node.value()).find("<!ENTITY") != std::string_view::npos) {
        fail("it declares XML entities, which are never expanded");
      }
    }
    const pugi::xml_node root = document.document_element();
    const std::string format = plain_xml_name(root.name());
    if (format == "playlist") {
      read_xspf(root);
    } else if (format == "smil") {
      read_wpl(root);
    } else if (format == "plist") {
      read_itunes(root);
    } else if (format == "dj_playlists") {
      for_each_child(child_named(root, "collection"), "track",
                     [&](pugi::xml_node track) { add(track, attribute_named(track, "location")); });
    } else {
      fail("its XML, <{}>, is not that of XSPF, WPL, iTunes or Rekordbox",
           printable(format.substr(0, 80)));
    }
    return std::move(entries_);
  }

 private:
  // Offsets only rise.
  Index line_at(std::ptrdiff_t offset) {
    offset = std::clamp<std::ptrdiff_t>(offset, counted_, std::ssize(text_));
    line_ += std::count(text_.begin() + counted_, text_.begin() + offset, '\n');
    counted_ = offset;
    return line_;
  }

  // A song in the cloud has no location.
  void add(pugi::xml_node node, std::string_view location) {
    location = trim_spaces(location);
    if (location.empty()) return;
    add_entry(entries_, {line_at(node.offset_debug()), escape_invalid_utf8(location)});
  }

  void read_xspf(pugi::xml_node root) {
    for_each_child(child_named(root, "tracklist"), "track", [&](pugi::xml_node track) {
      const pugi::xml_node location = child_named(track, "location");
      std::string address(trim_spaces(location.text().get()));
      if (address.empty()) return;
      const auto has_scheme = [&] { return address.find(':') < address.find('/'); };
      if (!has_scheme() && !address.starts_with('/')) address.insert(0, base_address(location));
      if (!has_scheme()) address.insert(0, "file:");  // so that its escapes are read
      for_each_child(track, "meta", [&](pugi::xml_node meta) {
        if (attribute_named(meta, "rel") != xspf_track_relation) return;
        address.append("#").append(trim(meta.text().get()));
      });
      add(track, address);
    });
  }

  void read_wpl(pugi::xml_node root) {
    for_each_child(child_named(root, "body"), "seq", [&](pugi::xml_node sequence) {
      if (!child_named(sequence, "smartplaylist").empty()) {
        fail("it is an auto playlist, which holds a query and names no songs");
      }
      for_each_child(sequence, "media",
                     [&](pugi::xml_node media) { add(media, attribute_named(media, "src")); });
    });
  }

  void read_itunes(pugi::xml_node root) {
    const pugi::xml_node tracks = plist_value(root.child("dict"), "Tracks");
    if (tracks.empty()) fail("it is a property list without the Tracks of iTunes");
    for (const pugi::xml_node track : tracks.children("dict")) {
      add(track, plist_value(track, "Location").text().get());
    }
  }

  std::string text_;
  std::ptrdiff_t counted_ = 0;
  Index line_ = 1;
  std::vector<ListEntry> entries_;
};

}  // namespace

std::vector<ListEntry> parse_xml_list(std::string_view bytes) { return XmlList(bytes).read(); }

}  // namespace sonatlas::formats
