// The `temperature` job as a Flink user would write it.
package rulecast.bench;

import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.functions.co.KeyedBroadcastProcessFunction;
import org.apache.flink.util.Collector;

public class Temperature
    extends KeyedBroadcastProcessFunction<String, Temperature.Reading, Temperature.Threshold, Temperature.Alert> {
  // Plain classes, which Flink serialises without Kryo.
  public static class Reading {
    public String id;
    public double temperature;
  }

  public static class Threshold {
    public String id;
    public double threshold;
  }

  public record Alert(String id, double temperature, double diff) {}

  static final MapStateDescriptor<String, Double> THRESHOLDS =
      new MapStateDescriptor<>("thresholds", Types.STRING, Types.DOUBLE);
  private transient ValueState<Double> last;

  public void open(OpenContext context) {
    last = getRuntimeContext().getState(new ValueStateDescriptor<>("lastTemperature", Types.DOUBLE));
  }

  public void processBroadcastElement(Threshold rule, Context ctx, Collector<Alert> out) throws Exception {
    ctx.getBroadcastState(THRESHOLDS).put(rule.id, rule.threshold);
  }

  public void processElement(Reading reading, ReadOnlyContext ctx, Collector<Alert> out) throws Exception {
    Double previous = last.value();
    last.update(reading.temperature);
    Double threshold = ctx.getBroadcastState(THRESHOLDS).get(reading.id);
    if (previous == null || threshold == null) return;
    double diff = Math.abs(reading.temperature - previous);
    if (diff > threshold) out.collect(new Alert(reading.id, reading.temperature, diff));
  }
}
