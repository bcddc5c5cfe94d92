import js from "@eslint/js";

// tests/lint/run runs this with the viewer's tools.
export default [js.configs.recommended, { rules: { "no-undef": "off" } }];
