import { acceptDrops } from "./drop.js";
import { startProving } from "./proving.js";
import { startVerifying } from "./verifying.js";

acceptDrops();
startProving();
startVerifying();
