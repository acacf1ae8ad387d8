// Stands in for the module `cloudflare:workers` when the objects run in Node.
export class DurableObject {
  constructor(ctx, env) {
    this.ctx = ctx;
    this.env = env;
  }
}
