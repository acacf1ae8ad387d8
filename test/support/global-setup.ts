// Runs once before all tests. The Worker imports the dashboard's bundle, which is not committed.
export async function setup() {
  await import("../../.tools/build-dashboard.js");
}
