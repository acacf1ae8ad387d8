// Plays a scenario's steps through Flink's broadcast operators, and gives the records of each step.
package rulecast.broadcast;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.eventtime.BoundedOutOfOrdernessWatermarks;
import org.apache.flink.api.common.eventtime.Watermark;
import org.apache.flink.api.common.eventtime.WatermarkOutput;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;
import org.apache.flink.runtime.state.KeyGroupRangeAssignment;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.streaming.util.AbstractStreamOperatorTestHarness;
import rulecast.Scenarios;

public final class Main implements WatermarkOutput {
  private final JsonNode scenario;
  private final BoundedOutOfOrdernessWatermarks<JsonNode> watermarks;
  private final List<Subtask> subtasks = new ArrayList<>();
  private long watermark = Long.MIN_VALUE;
  private long clock = 0;

  public static void main(String[] args) throws Exception {
    Scenarios.serve(scenario -> new Main(scenario).play());
  }

  private Main(JsonNode scenario) {
    this.scenario = scenario;
    watermarks = new BoundedOutOfOrdernessWatermarks<>(Duration.ofMillis(scenario.get("outOfOrderness").asLong()));
  }

  private List<Object> play() throws Exception {
    List<Object> answer = new ArrayList<>();
    launch(scenario.get("parallelism").asInt(), null, 0);
    try {
      for (JsonNode step : scenario.get("steps")) answer.add(take(step));
    } catch (Exception failure) {
      answer.add(Map.of("jobFailed", String.valueOf(failure.getMessage())));
    }
    for (Subtask subtask : subtasks) subtask.harness.close();
    return answer;
  }

  private List<Object> take(JsonNode step) throws Exception {
    for (JsonNode event : step.path("events")) send(event);
    if (step.has("rule")) {
      for (Subtask subtask : subtasks) subtask.harness.processElement2(step.get("rule"), clock);
    }
    if (step.has("watermark")) emitWatermark(new Watermark(step.get("watermark").asLong()));
    if (step.has("clock")) clock = step.get("clock").asLong();
    if (step.has("rescale")) rescale(step.get("rescale").asInt());
    List<Object> records = new ArrayList<>();
    for (Subtask subtask : subtasks) {
      subtask.setClock(clock); // Stands in for the timer thread, which fires what is already due.
      subtask.drainInto(records);
    }
    return records;
  }

  private void send(JsonNode event) throws Exception {
    long time = event.get("time").asLong();
    int index = KeyGroupRangeAssignment.assignKeyToParallelOperator(Keys.of(event), Keys.GROUPS, subtasks.size());
    subtasks.get(index).harness.processElement1(event, time);
    watermarks.onEvent(event, time, this);
    watermarks.onPeriodicEmit(this);
  }

  private void rescale(int parallelism) throws Exception {
    var snapshots = new OperatorSubtaskState[subtasks.size()];
    for (int index = 0; index < snapshots.length; index++) {
      snapshots[index] = subtasks.get(index).harness.snapshot(1, clock);
      subtasks.get(index).harness.close();
    }
    subtasks.clear();
    launch(parallelism, AbstractStreamOperatorTestHarness.repackageState(snapshots), snapshots.length);
  }

  private void launch(int parallelism, OperatorSubtaskState whole, int before) throws Exception {
    for (int index = 0; index < parallelism; index++) {
      var share = whole == null
          ? null
          : AbstractStreamOperatorTestHarness.repartitionOperatorState(whole, Keys.GROUPS, before, parallelism, index);
      subtasks.add(new Subtask(scenario, parallelism, index, share, clock));
    }
  }

  /** As a source does, this passes on only a watermark that advances. */
  @Override
  public void emitWatermark(Watermark next) {
    if (next.getTimestamp() <= watermark) return;
    watermark = next.getTimestamp();
    try {
      for (Subtask subtask : subtasks) subtask.setWatermark(watermark);
    } catch (Exception failure) {
      throw new IllegalStateException(failure.getMessage(), failure);
    }
  }

  @Override
  public void markIdle() {}

  @Override
  public void markActive() {}
}
