// Requests to `sonatlas serve`, and what stands in for them on disk.

/**
 * Throws an Error with the server's own words.
 * @param {string} method @param {string} route @param {object | Blob} [body]
 */
async function request(method, route, body) {
  const isFile = body instanceof Blob;
  const response = await fetch(`api/${route}`, {
    method,
    headers: {
      "Content-Type": isFile ? "application/octet-stream" : "application/json",
      "Sonatlas-Library": library.stamp,
    },
    body: isFile ? body : JSON.stringify(body),
  }).catch(() => {
    throw new Error("The server does not answer. Is sonatlas serve still running?");
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  throw new Error(answer.error);
}

/** @param {string} method @param {string} route @param {object | Blob} [body] */
async function requestJson(method, route, body) {
  return (await request(method, route, body)).json();
}

/** @param {unknown} error */
function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/** @param {unknown} error */
function report(error) {
  toast(messageOf(error));
}

/**
 * A prototype whose song is not on the page is shown and played as a clip.
 * @param {PrototypeSet} set with the library's ids
 */
function showPrototypes(set) {
  for (const prototype of set.prototypes) prototype.song = songWithId(prototype.song);
  change("prototypes", set);
}

/**
 * explorer/prototypes.js calls this.
 * @param {string} stamp @param {PrototypeSet} set
 */
function receivePrototypes(stamp, set) {
  if (stamp !== library.stamp) for (const prototype of set.prototypes) prototype.song = -1;
  showPrototypes(set);
}

async function loadPrototypes() {
  if (!library.served) return loadScript("explorer/prototypes.js");
  const set = await requestJson("GET", "prototypes");
  // The answer to a change may have come first, with the springs' movement.
  if (set.revision !== state.prototypes.revision) showPrototypes(set);
}
