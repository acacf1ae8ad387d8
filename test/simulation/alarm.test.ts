// The platform may ring an alarm late, and bills a row each time that one is set.
import { expect, it } from "vitest";
import { Alarm } from "../../objects/alarm.ts";
import { simulate } from "./platform.ts";

it("does not put off an alarm that is about to ring, but sets one again that is long overdue", () =>
  simulate(async (platform) => {
    const set = [];
    const alarm = new Alarm({ setAlarm: (time) => set.push(time) }, () => 0);
    const start = Date.now();
    for (let request = 0; request < 100; request++) {
      alarm.update();
      await platform.sleep(5);
    }
    expect(set).toEqual([start + 1]);
    await platform.sleep(60_000);
    alarm.update();
    expect(set).toEqual([start + 1, Date.now() + 1]);
  }));
