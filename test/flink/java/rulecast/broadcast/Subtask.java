// One of Flink's own broadcast operators, in Flink's own test harness.
package rulecast.broadcast;

import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.streaming.api.operators.co.CoBroadcastWithKeyedOperator;
import org.apache.flink.streaming.api.operators.co.CoBroadcastWithNonKeyedOperator;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.streaming.util.KeyedTwoInputStreamOperatorTestHarness;
import org.apache.flink.streaming.util.TwoInputStreamOperatorTestHarness;
import rulecast.Scenarios;

final class Subtask {
  final TwoInputStreamOperatorTestHarness<JsonNode, JsonNode, String> harness;

  Subtask(JsonNode scenario, int parallelism, int index, OperatorSubtaskState restored, long clock) throws Exception {
    var maps = States.broadcastMaps();
    harness = scenario.get("keyed").asBoolean()
        ? new KeyedTwoInputStreamOperatorTestHarness<String, JsonNode, JsonNode, String>(
            new CoBroadcastWithKeyedOperator<>(new KeyedFunction(scenario.get("onTimer")), maps),
            Keys::of, null, Types.STRING, Keys.GROUPS, parallelism, index)
        : new TwoInputStreamOperatorTestHarness<>(
            new CoBroadcastWithNonKeyedOperator<>(new PlainFunction(), maps), Keys.GROUPS, parallelism, index);
    setClock(clock);
    harness.setup();
    harness.initializeState(restored);
    harness.open();
    // The usual way to keep a quiet rule stream from holding event time back.
    if (!scenario.path("rulesHoldTime").asBoolean()) harness.processWatermark2(Watermark.MAX_WATERMARK);
  }

  void setClock(long clock) throws Exception {
    harness.setStateTtlProcessingTime(clock);
    harness.setProcessingTime(clock);
  }

  void setWatermark(long watermark) throws Exception {
    harness.processWatermark1(new Watermark(watermark));
  }

  void drainInto(List<Object> records) throws Exception {
    drain("main", harness.getOutput(), records);
    for (var tag : Interpreter.TAGS.values()) drain(tag.getId(), harness.getSideOutput(tag), records);
  }

  private static void drain(String tag, Queue<?> queue, List<Object> records) throws Exception {
    for (Object next; queue != null && (next = queue.poll()) != null; ) {
      if (!(next instanceof StreamRecord<?> record)) continue;
      Long timestamp = record.hasTimestamp() ? record.getTimestamp() : null;
      records.add(Arrays.asList(tag, timestamp, Scenarios.JSON.readTree((String) record.getValue())));
    }
  }
}
