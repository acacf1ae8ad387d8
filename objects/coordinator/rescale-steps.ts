// The steps that only a rescale has: switching to the new subtasks, or going back to the old ones.
import { allReached } from "../../shared/protocol/catch-up.ts";
import { leaveSinksBehind } from "../delivery/sink-plan.ts";
import { allDone, present, type Step } from "./step.ts";

export const rescaleSteps = {
  async switch(pipeline, operation) {
    const { record } = pipeline;
    const { epoch, parallelism } = present(operation.target);
    return () => {
      record.past.push({
        epoch: record.epoch,
        ends: present(operation.ends),
        sealedAt: Date.now(),
        freed: false,
        owing: leaveSinksBehind(pipeline),
      });
      Object.assign(record, { epoch, paused: false, settings: { ...record.settings, parallelism } });
      record.checkpointed.changes = operation.unsaved ? -1 : 0; // New subtasks count from 0.
    };
  },

  async retire(pipeline, operation) {
    const { epoch, ends } = present(pipeline.record.past.at(-1));
    const old = { epoch, parallelism: ends.length };
    return allDone(operation, await pipeline.callAll(old, (subtask) => subtask.retireSome()));
  },

  async resume(pipeline, { snapshot }) {
    const { record, log } = pipeline;
    // Nothing else is logged while the pipeline is paused, so the position says whether this has been.
    if (record.position === present(snapshot).position) pipeline.update(() => log.append({ kind: "resume" }));
    if (!allReached(await pipeline.catchUp(record.position), record.position)) return false;
    return () => {
      record.paused = false;
    };
  },
} satisfies Record<string, Step>;
