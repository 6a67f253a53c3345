// What a viewer does between consent and the instructions.

/**
 * Resolve once the viewer may go on to the instructions. It is called in the stages "preparing"
 * and "failed check".
 * @param {object} _server see station-server.js
 * @param {object} _state the `StationState`
 */
export async function prepare(_server, _state) {}
