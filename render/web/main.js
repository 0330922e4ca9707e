// The tabs, the controls in the header, and the keys that work everywhere.

const viewNames = ["map", "icon", "playlist", "live"];

function connectTabs() {
  for (const name of viewNames) {
    byId(`${name}-tab`).onclick = () => {
      // Where the panel lies over the view, it would hide what was asked for.
      if (getComputedStyle(byId("song")).position === "absolute") change("selected", -1);
      change("view", name);
    };
  }
  byId("tabs").onkeydown = ({ key }) => {
    if (key !== "ArrowLeft" && key !== "ArrowRight") return;
    const step = key === "ArrowRight" ? 1 : viewNames.length - 1;
    const tab = byId(`${viewNames[(viewNames.indexOf(state.view) + step) % viewNames.length]}-tab`);
    tab.click();
    tab.focus();
  };
  onFirst("view", () => {
    tooltip("");
    for (const name of viewNames) {
      byId(`${name}-view`).hidden = name !== state.view;
      byId(`${name}-tab`).setAttribute("aria-selected", String(name === state.view));
      byId(`${name}-tab`).tabIndex = name === state.view ? 0 : -1;
    }
  });
}

/**
 * On a narrow screen its controls fold away.
 * @param {boolean} open
 */
function showAppearance(open) {
  byId("appearance-toggle").setAttribute("aria-expanded", String(open));
}

function appearanceIsOpen() {
  return byId("appearance-toggle").getAttribute("aria-expanded") === "true";
}

function connectAppearance() {
  const contrast = inputById("contrast");
  contrast.oninput = () => {
    byId("contrast-value").textContent = `${contrast.value}%`;
    change("contrast", contrast.valueAsNumber / 100);
  };
  byId("deuteranomaly").onchange = () => change("deuteranomaly", inputById("deuteranomaly").checked);
  byId("appearance-toggle").onclick = () => showAppearance(!appearanceIsOpen());
  onLeaving(byId("appearance-box"), () => showAppearance(false));
}

/** @param {KeyboardEvent} event */
function pressAnywhere(event) {
  if (labelDialog.dialog.open || isBrowserShortcut(event)) return;
  const target = /** @type {HTMLElement} */ (event.target);
  if (event.key === "Escape") {
    if (byId("search-box").contains(target)) {
      event.preventDefault();
      search.dismiss();
    } else if (appearanceIsOpen()) {
      showAppearance(false);
      byId("appearance-toggle").focus();
    } else if (mapView.lassoing) {
      mapView.setLasso(false);
    } else if (state.selected >= 0) {
      change("selected", -1);
    } else if (state.chosenGroups.length) {
      legend.choose([]);
    } else {
      search.ask("");
    }
  } else if (target.matches("#search, #stream-address, select")) {
    return;
  } else if (event.key === "/") {
    event.preventDefault();
    search.input.select();
    search.input.focus();
  } else if (event.key === " " && !target.matches("button, [type=checkbox]")) {
    event.preventDefault();
    if (player.playing || state.selected < 0) player.toggle();
    else player.toggleSong(state.selected);
  } else if (event.key === "?") {
    byId("search-help-toggle").focus();
    search.toggleHelp();
  } else if (/^[1-4]$/.test(event.key)) {
    byId(`${viewNames[Number(event.key) - 1]}-tab`).click();
  }
}

function showSongCount() {
  const shown = counted(library.count, "song");
  byId("library-summary").textContent = shown;
  if (!library.sample) return;
  byId("sample-notice").hidden = false;
  byId("sample-notice").append(
    element("strong", "", `A sample of ${shown} out of ${counted(library.sample.librarySongs, "song")}.`),
    " The map, searches and playlists cover only the sample.");
}

function start() {
  document.title = `${library.name} · Sonatlas`;
  showSongCount();
  byId("song-label").hidden = byId("add-clip").hidden = !library.served;
  connectTabs();
  connectAppearance();
  document.addEventListener("keydown", pressAnywhere);
  change("view", "map");
  playlistStore.restore();
  mapView.viewport.measure();
  mapView.draw();
  performance.mark("usable");
  loadPrototypes().catch(report);
  search.prepare();
}

start();
