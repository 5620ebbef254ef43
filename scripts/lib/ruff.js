// "ruff check" and "ruff format --check" over the files given; with --fix, "ruff format".
const fs = require("fs");
const { Workspace, PositionEncoding } = require("@astral-sh/ruff-wasm-nodejs");

const ruff = new Workspace(
  { "line-length": 100, "target-version": "py311", lint: { select: ["E4", "E7", "E9", "F", "W", "B", "I", "UP"] } },
  PositionEncoding.Utf32,
);
const fix = process.argv.includes("--fix");

function fail(message) {
  console.log(message);
  process.exitCode = 1;
}

for (const file of process.argv.slice(2).filter((word) => word !== "--fix")) {
  const text = fs.readFileSync(file, "utf8");
  const formatted = ruff.format(text);
  for (const { start_location, code, message } of ruff.check(fix ? formatted : text))
    fail(`${file}:${start_location.row}: ${code} ${message}`);
  if (fix) fs.writeFileSync(file, formatted);
  else if (formatted !== text) fail(`${file}: is not formatted as ruff would`);
}
