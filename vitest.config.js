import { defineConfig } from "vitest/config";

/** Folders of test/ that are left out of `npm test`. Each runs alone, under the mode of its name. */
const APART = ["browser", "package"];

export default defineConfig(({ mode }) => ({
  resolve: {
    // Lets the objects run in Node, on the simulated platform in test/simulation/.
    alias: {
      "cloudflare:workers": new URL("test/simulation/cloudflare-workers.ts", import.meta.url).pathname,
    },
  },
  test: {
    include: APART.includes(mode) ? [`test/${mode}/*.test.ts`] : ["test/**/*.test.ts", `!test/{${APART}}/**`],
    globalSetup: "test/support/global-setup.ts",
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
}));
