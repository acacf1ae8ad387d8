// Plays a sequence rule and a stream through Flink CEP's operator, and gives each match's event ids.
package rulecast.cep;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.flink.api.common.serialization.SerializerConfigImpl;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple4;
import org.apache.flink.cep.functions.PatternProcessFunction;
import org.apache.flink.cep.nfa.aftermatch.AfterMatchSkipStrategy;
import org.apache.flink.cep.nfa.compiler.NFACompiler;
import org.apache.flink.cep.operator.CepOperator;
import org.apache.flink.cep.pattern.Pattern;
import org.apache.flink.cep.pattern.conditions.IterativeCondition;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.streaming.util.KeyedOneInputStreamOperatorTestHarness;
import org.apache.flink.util.Collector;
import rulecast.Scenarios;

public final class Main {
  /** Its id, key, kind and amount. */
  public static final class Event extends Tuple4<Integer, String, String, Integer> {}

  public static void main(String[] args) throws Exception {
    Scenarios.serve(Main::play);
  }

  private static List<List<Integer>> play(JsonNode scenario) throws Exception {
    var pattern = patternOf(scenario);
    var operator = new CepOperator<Event, String, List<Integer>>(
        TypeInformation.of(Event.class).createSerializer(new SerializerConfigImpl()),
        false,
        NFACompiler.compileFactory(pattern, false),
        null,
        pattern.getAfterMatchSkipStrategy(),
        new Ids(),
        null);
    try (var harness = new KeyedOneInputStreamOperatorTestHarness<>(operator, event -> event.f1, Types.STRING)) {
      harness.open();
      long latest = 0;
      for (JsonNode given : scenario.get("events")) {
        var event = new Event();
        event.setFields(
            given.get("id").asInt(), given.get("key").asText(), given.get("kind").asText(), given.get("amount").asInt());
        harness.processElement(event, given.get("t").asLong());
        latest = Math.max(latest, given.get("t").asLong());
        harness.processWatermark(latest - scenario.get("outOfOrderness").asLong() - 1);
      }
      harness.processWatermark(Long.MAX_VALUE);
      return harness.extractOutputValues();
    }
  }

  private static Pattern<Event, Event> patternOf(JsonNode scenario) {
    boolean strict = scenario.get("strict").asBoolean();
    var skip = scenario.get("overlap").asText().equals("none")
        ? AfterMatchSkipStrategy.skipPastLastEvent()
        : AfterMatchSkipStrategy.noSkip();
    Pattern<Event, Event> pattern = null;
    int index = 0;
    for (JsonNode step : scenario.get("steps")) {
      String name = String.valueOf(index);
      if (pattern == null) pattern = Pattern.begin(name, skip);
      else pattern = strict ? pattern.next(name) : pattern.followedBy(name);
      pattern.where(new Step(step.get("kinds").asText(), step.get("rises").asBoolean() ? index - 1 : -1));
      if (step.get("times").asInt() > 1) {
        pattern.times(step.get("times").asInt());
        if (strict) pattern.consecutive();
      }
      index++;
    }
    // Flink's `within` leaves out its end, and ours includes it.
    return pattern.within(Duration.ofMillis(scenario.get("within").asLong() + 1));
  }

  /** The event is of one of the kinds, and its amount is above that of step `above`, if that is a step. */
  private static final class Step extends IterativeCondition<Event> {
    private final String kinds;
    private final int above;

    Step(String kinds, int above) {
      this.kinds = kinds;
      this.above = above;
    }

    @Override
    public boolean filter(Event event, Context<Event> context) throws Exception {
      if (!kinds.contains(event.f2)) return false;
      if (above < 0) return true;
      Event last = null;
      for (Event earlier : context.getEventsForPattern(String.valueOf(above))) last = earlier;
      return event.f3 > last.f3;
    }
  }

  private static final class Ids extends PatternProcessFunction<Event, List<Integer>> {
    @Override
    public void processMatch(Map<String, List<Event>> steps, Context context, Collector<List<Integer>> out) {
      out.collect(steps.values().stream().flatMap(List::stream).map(event -> event.f0).toList());
    }
  }
}
