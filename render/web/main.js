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

function connectAppearance() {
  const contrast = inputById("contrast");
  contrast.oninput = () => {
    byId("contrast-value").textContent = `${contrast.value}%`;
    change("contrast", contrast.valueAsNumber / 100);
  };
  byId("deuteranomaly").onchange = () => change("deuteranomaly", inputById("deuteranomaly").checked);
}

/** @param {KeyboardEvent} event */
function pressAnywhere(event) {
  if (labelDialog.dialog.open || isBrowserShortcut(event)) return;
  const target = /** @type {HTMLElement} */ (event.target);
  if (event.key === "Escape") {
    if (byId("search-box").contains(target)) {
      search.input.focus();
      search.clear();
    } else if (mapView.lassoing) {
      mapView.setLasso(false);
    } else if (state.selected >= 0) {
      change("selected", -1);
    } else {
      search.clear();
    }
  } else if (target.matches("#search, select")) {
    return;
  } else if (event.key === "/") {
    event.preventDefault();
    search.input.select();
    search.input.focus();
  } else if (event.key === " " && !target.matches("button, [type=checkbox]")) {
    event.preventDefault();
    if (player.playing || state.selected < 0) player.toggle();
    else player.toggleSong(state.selected);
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
  if (!library.served) {
    byId("song-label").hidden = byId("add-clip").hidden = true;
    byId("suggested-option").remove();
  }
  connectTabs();
  connectAppearance();
  document.addEventListener("keydown", pressAnywhere);
  change("view", "map");
  mapView.viewport.measure();
  mapView.draw();
  performance.mark("usable");
  loadPrototypes().catch(report);
}

start();
