import { takeTest } from "./journey.js";
import { stationServer } from "./station-server.js";

takeTest(stationServer(document.body.dataset.address));
