// Runs Temperature on a MiniCluster for test/bench/, one job for each line of input, all in one warm JVM.
package rulecast.bench;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.connector.sink2.Sink;
import org.apache.flink.api.connector.sink2.SinkWriter;
import org.apache.flink.api.connector.sink2.WriterInitContext;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.datagen.source.DataGeneratorSource;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.MappingIterator;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectReader;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.util.Collector;
import rulecast.Scenarios;
import rulecast.bench.Temperature.Alert;
import rulecast.bench.Temperature.Reading;
import rulecast.bench.Temperature.Threshold;

public final class Main {
  private static final int PARALLELISM = 4;
  private static final ObjectReader READINGS = Scenarios.JSON.readerFor(Reading.class);

  private record Workload(List<Threshold> rules, List<List<String>> bodies) {}

  private record Moment(long nanos, long cpuNanos) {
    static Moment now() {
      return new Moment(System.nanoTime(), ProcessHandle.current().info().totalCpuDuration().get().toNanos());
    }
  }

  // Tasks share this JVM, so they report through these.
  private static final Queue<Alert> alerts = new ConcurrentLinkedQueue<>();
  private static final AtomicInteger rulesLeft = new AtomicInteger();
  private static volatile CompletableFuture<Void> rulesAreIn;
  private static volatile Moment start;
  private static volatile Moment end;
  private static byte[][][] bodies;

  /** The argument is a folder that holds workload.json, and gets Flink's own files. */
  public static void main(String[] args) throws Exception {
    Path folder = Path.of(args[0]);
    Workload workload = Scenarios.JSON.readValue(folder.resolve("workload.json").toFile(), Workload.class);
    bodies = workload.bodies().stream()
        .map(own -> own.stream().map(body -> body.getBytes(StandardCharsets.UTF_8)).toArray(byte[][]::new))
        .toArray(byte[][][]::new);
    Scenarios.serve(order -> run(order, workload.rules(), folder));
  }

  /** Times from the first event to the last alert, which leaves out the cluster's start and the rules. */
  private static Object run(JsonNode order, List<Threshold> rules, Path folder) throws Exception {
    long requests = order.get("requests").asLong();
    alerts.clear();
    rulesLeft.set(rules.size() * PARALLELISM);
    rulesAreIn = new CompletableFuture<>();
    var env = StreamExecutionEnvironment.createLocalEnvironment(PARALLELISM, Configuration.fromMap(Map.of(
        "state.backend.type", order.get("backend").asText(),
        "execution.checkpointing.interval", "1s",
        "execution.checkpointing.incremental", "true",
        "execution.checkpointing.dir", folder.resolve("checkpoints").toUri().toString(),
        "io.tmp.dirs", folder.toString(),
        "taskmanager.memory.managed.size", "512m",
        "pipeline.object-reuse", "true",
        "pipeline.generic-types", "false",
        "restart-strategy.type", "none")));
    var source = new DataGeneratorSource<Long>(
        n -> n, bodies.length * requests, parallelism -> permits -> rulesAreIn, Types.LONG);
    env.fromSource(source, WatermarkStrategy.noWatermarks(), "requests")
        .flatMap((Long n, Collector<Reading> out) -> parse((int) (n / requests), n % requests, out))
        .returns(Reading.class)
        .keyBy(reading -> reading.id, Types.STRING)
        .connect(env.fromData(rules).broadcast(Temperature.THRESHOLDS))
        .process(new CountingRules())
        .sinkTo(new Alerts());
    env.execute();
    return Map.of(
        "seconds", (end.nanos() - start.nanos()) / 1e9,
        "cpuSeconds", (end.cpuNanos() - start.cpuNanos()) / 1e9,
        "alerts", alerts);
  }

  private static void parse(int producer, long number, Collector<Reading> out) throws Exception {
    byte[][] own = bodies[producer];
    try (MappingIterator<Reading> readings = READINGS.readValues(own[(int) (number % own.length)])) {
      while (readings.hasNextValue()) out.collect(readings.nextValue());
    }
  }

  /** Flink does not order rules before events, so the source is held back until all are in. */
  private static class CountingRules extends Temperature {
    public void processBroadcastElement(Threshold rule, Context ctx, Collector<Alert> out) throws Exception {
      super.processBroadcastElement(rule, ctx, out);
      if (rulesLeft.decrementAndGet() > 0) return;
      start = Moment.now();
      rulesAreIn.complete(null);
    }
  }

  private static class Alerts implements Sink<Alert> {
    public SinkWriter<Alert> createWriter(WriterInitContext context) {
      return new SinkWriter<>() {
        public void write(Alert alert, Context context) {
          alerts.add(alert);
        }

        public void flush(boolean endOfInput) {
          if (endOfInput) end = Moment.now();
        }

        public void close() {}
      };
    }
  }

  private Main() {}
}
