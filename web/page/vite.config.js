export default { base: "./", build: { assetsInlineLimit: 0, modulePreload: false } };
