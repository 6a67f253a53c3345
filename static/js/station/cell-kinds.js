// How the page takes a viewer through each `CellKind` of app/protocol/links/messages.py.

import { takeTimelineCell } from "./timeline-cell.js";
import { takeVersionsCell } from "./versions-cell.js";

/**
 * @callback TakeCell
 * @param {object} context
 * @param {object} context.server see station-server.js
 * @param {string} context.sizing
 * @param {object} context.run its `cells` are this one and the next, which may be loaded ahead
 * @param {object} context.cell
 * @param {string} context.place how far the viewer has come, in words
 * @returns {Promise<number[]>} the confirmed score of each slot
 */

/** @type {Record<string, TakeCell>} */
export const CELL_KINDS = { timeline: takeTimelineCell, versions: takeVersionsCell };
