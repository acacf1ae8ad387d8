// Signs deliveries as each provider does, with the provider's own package.
import { createHmac } from "node:crypto";
import { sign as signForGithub } from "@octokit/webhooks-methods";
import "@shopify/shopify-api/adapters/web-api";
import { createSHA256HMAC } from "@shopify/shopify-api/runtime";
import { isValidSlackRequest } from "@slack/bolt";
import Stripe from "stripe";
import { expect } from "vitest";
import { signStandard } from "./hooks.ts";

/** Each takes `{secret, id, type, body, time}`, with the body as text and the time in seconds, and gives headers. */
export const signers = {
  standard: signStandard,

  github: async ({ secret, id, type, body }) => ({
    "X-GitHub-Delivery": id,
    "X-GitHub-Event": type,
    "X-Hub-Signature-256": await signForGithub(secret, body),
  }),

  stripe: ({ secret, body, time }) => ({
    "Stripe-Signature": Stripe.webhooks.generateTestHeaderString({ payload: body, secret, timestamp: time }),
  }),

  /** Slack's package only verifies, so it vouches for the signature made here. */
  slack({ secret, body, time }) {
    const mac = createHmac("sha256", secret).update(`v0:${time}:${body}`).digest("hex");
    const headers = { "x-slack-signature": `v0=${mac}`, "x-slack-request-timestamp": time };
    expect(isValidSlackRequest({ signingSecret: secret, body, headers, nowMilliseconds: time * 1000 })).toBe(
      true,
    );
    return headers;
  },

  shopify: async ({ secret, id, type, body }) => ({
    "X-Shopify-Webhook-Id": id,
    "X-Shopify-Topic": type,
    "X-Shopify-Hmac-Sha256": await createSHA256HMAC(secret, body),
  }),
};
