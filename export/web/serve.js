// Serves the app on this computer only. Any static host that has these files under these names does as well.
import { readdir, readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname } from "node:path";

const [page, library] = await Promise.all(["page", "src"].map((folder) => readdir(new URL(folder, import.meta.url))));
const runtime = ["ort.wasm.min.mjs", "ort-wasm-simd-threaded.mjs", "ort-wasm-simd-threaded.wasm"];
const files = new Map([
  ["/", "page/index.html"],
  ...page.map((name) => [`/${name}`, `page/${name}`]),
  ...library.map((name) => [`/src/${name}`, `src/${name}`]),
  ...runtime.map((name) => [`/${name}`, `node_modules/onnxruntime-web/dist/${name}`]),
  ...["sensorloc.onnx", "test_vectors.json"].map((name) => [`/model/${name}`, `../../models/${name}`]),
  ["/figure.json", "../../sensorloc/output/figure.json"],
  ["/report.css", "../../sensorloc/output/report.css"],
]);
const types = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".mjs": "text/javascript",
  ".css": "text/css",
  ".wasm": "application/wasm",
};

const server = createServer(async (request, response) => {
  const file = files.get(request.url.split("?")[0]);
  const body = file && (await readFile(new URL(file, import.meta.url)).catch(() => null));
  if (!body) return response.writeHead(404).end();
  response.writeHead(200, { "Content-Type": types[extname(file)] ?? "application/octet-stream" }).end(body);
});
server.on("error", (error) => {
  console.error(`${error.message}. Choose another port, as in: PORT=8081 npm start`);
  process.exit(2);
});
server.listen(Number(process.env.PORT ?? 8080), "127.0.0.1", () =>
  console.log(`Open http://127.0.0.1:${server.address().port}/`),
);
