import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: {
    // Lets the objects run in Node, on the simulated platform in test/simulation/.
    alias: {
      "cloudflare:workers": new URL("test/simulation/cloudflare-workers.ts", import.meta.url).pathname,
    },
  },
  test: {
    include: ["test/**/*.test.ts"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
});
