import { readFileSync } from "node:fs";
import js from "@eslint/js";
import globals from "globals";

const exempt = readFileSync(new URL("exempt", import.meta.url), "utf8")
  .split("\n")
  .filter((line) => line.startsWith("../../"))
  .map((line) => line.slice("../../".length));

export default [
  { ignores: exempt },
  js.configs.recommended,
  { files: ["**/*.mjs"], languageOptions: { globals: globals.node } },
  {
    files: ["assets/**/*.js"],
    languageOptions: {
      sourceType: "script",
      globals: { ...globals.browser, fractalbeat: "readonly", Plotly: "readonly" },
    },
  },
];
