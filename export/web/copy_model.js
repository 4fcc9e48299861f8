// Before `npm pack`: the models, their card, the test vectors and the licence go into the package.
import { cp } from "node:fs/promises";

const files = [
  "models/sensorloc.onnx",
  "models/sensorloc-small.onnx",
  "models/test_vectors.json",
  "models/README.md",
  "LICENSE",
];
for (const file of files) {
  await cp(new URL(`../../${file}`, import.meta.url), new URL(`model/${file.split("/").at(-1)}`, import.meta.url));
}
