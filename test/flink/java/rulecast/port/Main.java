// Gives Silence a scenario's rules, then its beats with a watermark after each, and answers with its outputs.
package rulecast.port;

import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.streaming.util.ProcessFunctionTestHarnesses;
import rulecast.Scenarios;
import rulecast.port.Silence.Allowance;
import rulecast.port.Silence.Beat;

public final class Main {
  public static void main(String[] args) throws Exception {
    Scenarios.serve(Main::play);
  }

  private static Object play(JsonNode scenario) throws Exception {
    try (var harness = ProcessFunctionTestHarnesses.forKeyedBroadcastProcessFunction(
        new Silence(), Beat::device, Types.STRING, Silence.ALLOWANCES)) {
      for (JsonNode rule : scenario.get("rules")) {
        harness.processBroadcastElement(new Allowance(rule.get("model").asText(), rule.get("millis").asLong()), 0);
      }
      for (JsonNode beat : scenario.get("beats")) {
        long at = beat.get("at").asLong();
        harness.processElement(new Beat(beat.get("device").asText(), beat.get("model").asText()), at);
        harness.watermark(at - 1);
      }
      return harness.extractOutputStreamRecords().stream()
          .map(record -> new Object[] {record.getTimestamp(), record.getValue()})
          .toList();
    }
  }

  private Main() {}
}
