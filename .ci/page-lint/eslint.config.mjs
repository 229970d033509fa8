import js from "@eslint/js";

const GLOBALS = ["document", "Event", "getComputedStyle", "HTMLImageElement", "HTMLElement", "HTMLInputElement", "ResizeObserver", "requestAnimationFrame"];

export default [
  js.configs.recommended,
  {
    languageOptions: { globals: Object.fromEntries(GLOBALS.map((name) => [name, "readonly"])) },
    rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error", "no-shadow": "error" },
  },
];
