// The state that scenarios use, by the names in broadcast/states.ts.
package rulecast.broadcast;

import java.time.Duration;
import java.util.List;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.state.AggregatingStateDescriptor;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.ReducingStateDescriptor;
import org.apache.flink.api.common.state.StateDescriptor;
import org.apache.flink.api.common.state.StateTtlConfig;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeutils.base.ListSerializer;
import org.apache.flink.api.common.typeutils.base.LongSerializer;
import org.apache.flink.api.common.typeutils.base.StringSerializer;

final class States {
  private static final Duration TTL = Duration.ofMillis(10);
  private static final LongSerializer LONG = LongSerializer.INSTANCE;
  private static final StringSerializer TEXT = StringSerializer.INSTANCE;

  /** A name is a kind, with "-ttl" or "-renewed" (reads renew it too) for a time to live. */
  static StateDescriptor<?, ?> keyed(String name) {
    StateDescriptor<?, ?> descriptor = switch (name.split("-")[0]) {
      case "value" -> new ValueStateDescriptor<>(name, LONG);
      case "list" -> new ListStateDescriptor<>(name, LONG);
      case "map" -> new MapStateDescriptor<>(name, TEXT, LONG);
      case "reducing" -> new ReducingStateDescriptor<>(name, (reduced, value) -> (reduced * 3 + value) % 1000, LONG);
      case "aggregating" -> new AggregatingStateDescriptor<>(name, new Trail(), TEXT);
      default -> throw new IllegalArgumentException(name);
    };
    if (name.contains("-")) {
      var ttl = StateTtlConfig.newBuilder(TTL).disableCleanupInBackground();
      descriptor.enableTimeToLive((name.endsWith("-renewed") ? ttl.updateTtlOnReadAndWrite() : ttl).build());
    }
    return descriptor;
  }

  static MapStateDescriptor<String, List<Long>> broadcast(String name) {
    return new MapStateDescriptor<>(name, TEXT, new ListSerializer<>(LONG));
  }

  static List<MapStateDescriptor<?, ?>> broadcastMaps() {
    return List.of(broadcast("first"), broadcast("second"), broadcast("third"));
  }

  static ListStateDescriptor<Long> operatorList(String name) {
    return new ListStateDescriptor<>(name, LONG);
  }

  /** Shows every value that was added, and their order. */
  private static final class Trail implements AggregateFunction<Long, String, String> {
    public String createAccumulator() {
      return "<";
    }

    public String add(Long value, String trail) {
      return trail + " " + value;
    }

    public String getResult(String trail) {
      return trail + " >";
    }

    public String merge(String left, String right) {
      throw new UnsupportedOperationException("Only windows merge.");
    }
  }

  private States() {}
}
