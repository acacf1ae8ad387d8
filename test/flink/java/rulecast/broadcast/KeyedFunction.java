// The keyed job: each callback hands its context to the interpreter.
package rulecast.broadcast;

import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.streaming.api.TimeDomain;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import org.apache.flink.streaming.api.functions.co.KeyedBroadcastProcessFunction;
import org.apache.flink.util.Collector;
import rulecast.broadcast.Interpreter.Call;

final class KeyedFunction extends KeyedBroadcastProcessFunction<String, JsonNode, JsonNode, String>
    implements CheckpointedFunction {
  private final JsonNode onTimer;
  private transient Interpreter interpreter;

  KeyedFunction(JsonNode onTimer) {
    this.onTimer = onTimer;
  }

  @Override
  public void initializeState(FunctionInitializationContext context) throws Exception {
    interpreter = new Interpreter(getRuntimeContext(), context);
  }

  @Override
  public void snapshotState(FunctionSnapshotContext context) {}

  @Override
  public void processElement(JsonNode event, ReadOnlyContext ctx, Collector<String> out) throws Exception {
    interpreter.run(call("event", ctx, out), event.get("actions"));
  }

  @Override
  public void onTimer(long time, OnTimerContext ctx, Collector<String> out) throws Exception {
    String domain = ctx.timeDomain() == TimeDomain.EVENT_TIME ? "event" : "processing";
    interpreter.run(call(domain + " timer " + time, ctx, out), onTimer);
  }

  @Override
  public void processBroadcastElement(JsonNode actions, Context ctx, Collector<String> out) throws Exception {
    interpreter.run(call("rule", null, ctx, out), actions);
  }

  private Call call(String callback, ReadOnlyContext ctx, Collector<String> out) {
    return new Call(
        callback, Keys.plain(ctx.getCurrentKey()), ctx.timestamp(), ctx.currentWatermark(),
        ctx.currentProcessingTime(), out, ctx::output, ctx::getBroadcastState, ctx.timerService(), null);
  }

  private Call call(String callback, String key, Context ctx, Collector<String> out) {
    return new Call(
        callback, key, ctx.timestamp(), ctx.currentWatermark(), ctx.currentProcessingTime(),
        out, ctx::output, ctx::getBroadcastState, null, action -> visit(action, ctx, out));
  }

  private void visit(JsonNode action, Context ctx, Collector<String> out) throws Exception {
    ctx.applyToKeyedState(States.keyed(action.get("state").asText()), (key, state) -> {
      if (action.path("unlessExpired").asBoolean() && Interpreter.read(state) == null) return;
      interpreter.run(call("visit", Keys.plain(key), ctx, out), action.get("actions"));
    });
  }
}
