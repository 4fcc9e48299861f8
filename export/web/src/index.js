export { MotionSampler } from "./device_motion.js";
export { identify } from "./identify.js";
export { LAYOUTS } from "./layout.js";
export { loadModel } from "./model.js";
export { InputError } from "./numbers.js";
export { Stream } from "./stream.js";
