// The page's scripts are joined into one, so each may use what the others declare at their top level.
import { readdirSync, readFileSync } from "node:fs";

import js from "@eslint/js";
import { analyze } from "eslint-scope";
import { parse } from "espree";
import globals from "globals";

const FOLDER = "app/reports/pages";
const scripts = readdirSync(FOLDER).filter((name) => name.endsWith(".js"));

function declaredIn(name) {
  const tree = parse(readFileSync(`${FOLDER}/${name}`, "utf8"), { ecmaVersion: "latest", range: true });
  return analyze(tree, { ecmaVersion: 2022 }).globalScope.variables.map((variable) => [variable.name, "writable"]);
}

const neighboursOf = (name) => scripts.filter((other) => other !== name);

export default [
  js.configs.recommended,
  ...scripts.map((name) => ({
    files: [`${FOLDER}/${name}`],
    languageOptions: {
      sourceType: "script",
      globals: { ...globals.browser, ...Object.fromEntries(neighboursOf(name).flatMap(declaredIn)) },
    },
    rules: { "no-unused-vars": ["error", { vars: "local" }], "no-redeclare": ["error", { builtinGlobals: false }] },
  })),
];
