// The job that docs/flink.md ports line by line.
package rulecast.port;

import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.functions.co.KeyedBroadcastProcessFunction;
import org.apache.flink.util.Collector;

class Silence extends KeyedBroadcastProcessFunction<String, Silence.Beat, Silence.Allowance, String> {
  public record Beat(String device, String model) {}
  public record Allowance(String model, long millis) {}

  static final MapStateDescriptor<String, Long> ALLOWANCES =
      new MapStateDescriptor<>("allowances", Types.STRING, Types.LONG);
  private transient ValueState<Long> deadline;

  public void open(OpenContext context) {
    deadline = getRuntimeContext().getState(new ValueStateDescriptor<>("deadline", Types.LONG));
  }

  public void processBroadcastElement(Allowance rule, Context ctx, Collector<String> out) throws Exception {
    ctx.getBroadcastState(ALLOWANCES).put(rule.model(), rule.millis());
  }

  public void processElement(Beat beat, ReadOnlyContext ctx, Collector<String> out) throws Exception {
    Long allowed = ctx.getBroadcastState(ALLOWANCES).get(beat.model());
    if (allowed == null) return;
    Long previous = deadline.value();
    if (previous != null) ctx.timerService().deleteEventTimeTimer(previous);
    deadline.update(ctx.timestamp() + allowed);
    ctx.timerService().registerEventTimeTimer(ctx.timestamp() + allowed);
  }

  public void onTimer(long time, OnTimerContext ctx, Collector<String> out) {
    out.collect(ctx.getCurrentKey() + " is silent");
    deadline.clear();
  }

  static DataStream<String> job(DataStream<Beat> beats, DataStream<Allowance> rules) {
    return beats.keyBy(Beat::device).connect(rules.broadcast(ALLOWANCES)).process(new Silence());
  }
}
