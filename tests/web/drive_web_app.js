// Usage: node drive_web_app.js CHROMIUM URL FOLDER. It reads FOLDER/plan.json, and prints what the pages show.
const { readFileSync, readdirSync } = require("node:fs");
const { join } = require("node:path");
const { chromium } = require(join(__dirname, "../../export/web/node_modules/playwright-core"));

const IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) AppleWebKit/605.1.15 Version/18.0 Safari/604.1";

async function shownAfter(page, act) {
  await page.evaluate(() => delete document.body.dataset.state);
  await act();
  await page.waitForSelector("body[data-state=done], body[data-state=failed]", { timeout: 120000 });
  const sensors = await page.$$eval("#rows tr", (rows) => rows.map((row) => ({ ...row.dataset, text: row.cells[1].textContent })));
  return { sensors, message: await page.textContent("#message"), drawn: await page.locator("#figure .id").count() };
}

// On an iPhone the acceleration has the other sign, and there is a prompt, which gives `permission`.
async function live(browser, url, events, permission) {
  const page = await browser.newPage(permission ? { userAgent: IPHONE } : {});
  if (permission) await page.addInitScript((answer) => (DeviceMotionEvent.requestPermission = async () => answer), permission);
  else await page.addInitScript(() => delete DeviceMotionEvent.requestPermission);
  await page.addInitScript(() => {
    const ask = DeviceMotionEvent.requestPermission;
    globalThis.calls = [];
    if (ask) DeviceMotionEvent.requestPermission = () => calls.push("permission") && ask();
    Object.defineProperty(navigator, "wakeLock", { value: { request: async () => calls.push("lock") } });
  });
  await page.goto(`${url}live.html`);
  await page.click("#start");
  if (permission === "denied") return { message: await page.textContent("#message:has-text('refused')") };
  await page.waitForSelector("body[data-state=listening]", { timeout: 120000 });
  await page.evaluate(([rows, sign]) => {
    for (const [time, x, y, z, alpha, beta, gamma] of rows) {
      const values = { accelerationIncludingGravity: { x: sign * x, y: sign * y, z: sign * z }, rotationRate: { alpha, beta, gamma } };
      dispatchEvent(Object.defineProperty(new DeviceMotionEvent("devicemotion", values), "timeStamp", { value: time }));
    }
  }, [events, permission ? -1 : 1]);
  await page.waitForSelector("body[data-time='8']", { timeout: 120000 });
  const calls = await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")) && calls);
  return { calls, message: await page.textContent("#message"), sensor: JSON.parse(await page.getAttribute("body", "data-result")) };
}

async function main(executablePath, url, root) {
  const { folders, events, pin } = JSON.parse(readFileSync(join(root, "plan.json")));
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
  const browser = await chromium.launch({ executablePath, args });
  const page = await browser.newPage();
  const found = { requests: [] };
  page.on("request", (request) => found.requests.push(`${request.method()} ${request.url().replace(url, "/")}`));
  await page.goto(url);
  found.phone = await shownAfter(page, () => page.click("#phone"));
  found.walk = await shownAfter(page, () => page.click("#simulate"));
  await page.setViewportSize({ width: 390, height: 800 });
  found.width = await page.evaluate(() => document.documentElement.scrollWidth);
  await page.screenshot({ path: join(root, "page.png"), fullPage: true });
  for (const [name, folder] of Object.entries(folders)) {
    found[name] = await shownAfter(page, () => page.setInputFiles("#files", readdirSync(folder).map((file) => join(folder, file))));
    if (name === "squats") found.pinned = await shownAfter(page, () => page.selectOption(`tr[data-id=${pin[0]}] select`, pin[1]));
  }
  for (const permission of ["", "granted", "denied"]) found[`live ${permission}`.trim()] = await live(browser, url, events, permission);
  await browser.close();
  console.log(JSON.stringify(found));
}

main(...process.argv.slice(2));
