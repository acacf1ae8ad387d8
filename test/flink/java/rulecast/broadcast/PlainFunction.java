// The job with no key: each callback hands its context to the interpreter.
package rulecast.broadcast;

import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import org.apache.flink.streaming.api.functions.co.BroadcastProcessFunction;
import org.apache.flink.util.Collector;
import rulecast.broadcast.Interpreter.Call;

final class PlainFunction extends BroadcastProcessFunction<JsonNode, JsonNode, String>
    implements CheckpointedFunction {
  private transient Interpreter interpreter;

  @Override
  public void initializeState(FunctionInitializationContext context) throws Exception {
    interpreter = new Interpreter(getRuntimeContext(), context);
  }

  @Override
  public void snapshotState(FunctionSnapshotContext context) {}

  @Override
  public void processElement(JsonNode event, ReadOnlyContext ctx, Collector<String> out) throws Exception {
    var call = new Call(
        "event", null, ctx.timestamp(), ctx.currentWatermark(), ctx.currentProcessingTime(),
        out, ctx::output, ctx::getBroadcastState, null, null);
    interpreter.run(call, event.get("actions"));
  }

  @Override
  public void processBroadcastElement(JsonNode actions, Context ctx, Collector<String> out) throws Exception {
    var call = new Call(
        "rule", null, ctx.timestamp(), ctx.currentWatermark(), ctx.currentProcessingTime(),
        out, ctx::output, ctx::getBroadcastState, null, null);
    interpreter.run(call, actions);
  }
}
