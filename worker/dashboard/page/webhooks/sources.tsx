// Sources: addresses at which other services post their webhooks.
import type { JSX } from "preact";
import type { Source } from "../api/documents.ts";
import { pathOf, request } from "../api/http.ts";
import { useResource } from "../hooks/resource.ts";
import { Copyable } from "../ui/copyable.tsx";
import { Choice, Field, NameField } from "../ui/field.tsx";
import { DialogButton, RemoveButton, type Values } from "../ui/form.tsx";
import { Badge, Card, Empty, Item } from "../ui/layout.tsx";
import { Loaded } from "../ui/loaded.tsx";

const PROVIDERS: Record<Source["provider"], string> = {
  standard: "Standard Webhooks",
  github: "GitHub",
  stripe: "Stripe",
  slack: "Slack",
  shopify: "Shopify",
};
const INTO: Record<Source["into"], string> = { events: "Events", rules: "Rules" };

export function Sources({ pipeline }: { pipeline: string }): JSX.Element {
  const list = useResource<{ sources: Source[] }>(pathOf(pipeline, "sources"));
  const change = (method: string, name: string, body?: Values): Promise<void> =>
    request(method, pathOf(pipeline, "sources", name), body).then(list.reload);
  async function create({ name = "", ...body }: Values): Promise<void> {
    if (list.data?.sources.some((other) => other.name === name))
      throw new Error(`There is already a source "${name}".`);
    await change("PUT", name, body);
  }
  function item(source: Source): JSX.Element {
    const { name, provider, into, url } = source;
    const title = (
      <>
        {name} <Badge text={`${PROVIDERS[provider]} into ${into}`} />
      </>
    );
    const actions = (
      <>
        <DialogButton
          label="Edit"
          title={`Edit ${name}`}
          submit="Save"
          action={(values) => change("PUT", name, values)}
        >
          <SourceFields source={source} />
        </DialogButton>
        <RemoveButton title={`Remove ${name}?`} action={() => change("DELETE", name)}>
          Deliveries to its address are refused from then on.
        </RemoveButton>
      </>
    );
    return (
      <Item key={name} title={title} actions={actions}>
        <Copyable text={url} what="address" />
      </Item>
    );
  }
  const add = (
    <DialogButton label="Add source" title="Add a source" submit="Add" action={create}>
      <NameField />
      <SourceFields />
    </DialogButton>
  );
  return (
    <Card title="Sources" note="They take signed webhooks from another service, with no token." actions={add}>
      <Loaded from={list}>
        {({ sources }) =>
          sources.length === 0 ? (
            <Empty title="No sources yet">
              Add one to get an address for GitHub, Stripe, Slack, Shopify or your own service.
            </Empty>
          ) : (
            <ul class="items">{sources.map(item)}</ul>
          )
        }
      </Loaded>
    </Card>
  );
}

function SourceFields({ source }: { source?: Source }): JSX.Element {
  return (
    <>
      <div class="pair">
        <Choice label="Provider" name="provider" options={PROVIDERS} initial={source?.provider} />
        <Choice label="Into" name="into" options={INTO} initial={source?.into} />
      </div>
      <Field
        label="Secret"
        name="secret"
        type="password"
        hint="The one that the provider signs with."
        required
      />
    </>
  );
}
