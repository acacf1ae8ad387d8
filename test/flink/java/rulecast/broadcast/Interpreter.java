// Carries out a callback's actions and emits what they read. Its twin is broadcast/interpreter.ts.
package rulecast.broadcast;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.StreamSupport;
import org.apache.flink.api.common.functions.RuntimeContext;
import org.apache.flink.api.common.state.*;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.streaming.api.TimerService;
import org.apache.flink.util.Collector;
import org.apache.flink.util.OutputTag;
import rulecast.Scenarios;

@SuppressWarnings("unchecked")
final class Interpreter {
  static final Map<String, OutputTag<String>> TAGS = Map.of(
      "left", new OutputTag<>("left", Types.STRING), "right", new OutputTag<>("right", Types.STRING));
  /** What an action that only writes has read. */
  private static final Object NOTHING = new Object();

  /** Flink's contexts share no interface, so each callback hands over what its own has. */
  record Call(
      String callback, String key, Long timestamp, long watermark, long clock,
      Collector<String> out, BiConsumer<OutputTag<String>, String> side,
      Function<MapStateDescriptor<String, List<Long>>, ReadOnlyBroadcastState<String, List<Long>>> broadcast,
      TimerService timers, Visitor visitor) {}

  interface Visitor {
    void visit(JsonNode action) throws Exception;
  }

  private final RuntimeContext runtime;
  private final Map<String, ListState<Long>> lists = new HashMap<>();
  private final boolean restored;

  Interpreter(RuntimeContext runtime, FunctionInitializationContext context) throws Exception {
    this.runtime = runtime;
    restored = context.isRestored();
    var store = context.getOperatorStateStore();
    lists.put("split", store.getListState(States.operatorList("split")));
    lists.put("spare", store.getListState(States.operatorList("spare")));
    lists.put("union", store.getUnionListState(States.operatorList("union")));
  }

  void run(Call call, JsonNode actions) throws Exception {
    emit(call, null, "called", null);
    for (JsonNode action : actions) {
      if (action.has("onlyOn") && action.get("onlyOn").asInt() != index()) continue;
      Object read = perform(call, action);
      if (read != NOTHING) emit(call, action.path("to").textValue(), action.get("do").asText(), read);
    }
  }

  private Object perform(Call call, JsonNode action) throws Exception {
    String name = action.path("state").asText();
    String[] words = action.get("do").asText().split("\\.");
    switch (words[0]) {
      case "keyed": return onState(keyed(name), words[1], action);
      case "operator": return onState(lists.get(name), words[1], action);
      case "broadcast": return onBroadcast(call.broadcast().apply(States.broadcast(name)), words[1], action);
      case "runtime": return List.of(runtime.getTaskInfo().getNumberOfParallelSubtasks(), restored);
      case "timer": onTimers(call, words[1], action); return NOTHING;
      case "visit": call.visitor().visit(action); return NOTHING;
      default: throw new IllegalStateException("The scenario said to throw.");
    }
  }

  private State keyed(String name) {
    var descriptor = States.keyed(name);
    if (descriptor instanceof ValueStateDescriptor<?> value) return runtime.getState(value);
    if (descriptor instanceof ListStateDescriptor<?> list) return runtime.getListState(list);
    if (descriptor instanceof MapStateDescriptor<?, ?> map) return runtime.getMapState(map);
    if (descriptor instanceof ReducingStateDescriptor<?> reducing) return runtime.getReducingState(reducing);
    return runtime.getAggregatingState((AggregatingStateDescriptor<?, ?, ?>) descriptor);
  }

  /** All that a state holds, or null if it holds nothing. */
  static Object read(State state) throws Exception {
    if (state instanceof ValueState<?> value) return value.value();
    if (state instanceof MapState<?, ?>) return orNull(sorted(((MapState<String, Long>) state).entries()));
    if (state instanceof ListState<?> list) return orNull(listOf(list.get()));
    return ((AppendingState<?, ?>) state).get();
  }

  private static Object onState(State state, String method, JsonNode action) throws Exception {
    String key = action.path("key").asText();
    Long value = action.hasNonNull("value") ? action.get("value").asLong() : null;
    switch (method) {
      case "read": return read(state);
      case "get": return ((MapState<String, Long>) state).get(key);
      case "contains": return ((MapState<String, Long>) state).contains(key);
      case "isEmpty": return ((MapState<?, ?>) state).isEmpty();
      case "keys": return listOf(((MapState<String, ?>) state).keys()).stream().sorted().toList();
      case "values": return listOf(((MapState<?, Long>) state).values()).stream().sorted().toList();
      case "clear": state.clear(); break;
      case "update": ((ValueState<Long>) state).update(value); break;
      case "add": ((AppendingState<Long, ?>) state).add(value); break;
      case "put": ((MapState<String, Long>) state).put(key, value); break;
      case "putAll": ((MapState<String, Long>) state).putAll(Map.of(key, value, "w", value + 1)); break;
      case "remove": ((MapState<String, Long>) state).remove(key); break;
      default: return onList((ListState<Long>) state, method, action);
    }
    return NOTHING;
  }

  private static Object onList(ListState<Long> list, String method, JsonNode action) throws Exception {
    switch (method) {
      case "addAll": list.addAll(values(action)); break;
      case "replace": list.update(values(action)); break;
      case "sort": list.update(listOf(list.get()).stream().sorted().toList()); break;
      case "take":
        var elements = list.get();
        list.clear();
        return listOf(elements);
      default: throw new IllegalArgumentException(method);
    }
    return NOTHING;
  }

  private static Object onBroadcast(ReadOnlyBroadcastState<String, List<Long>> map, String method, JsonNode action)
      throws Exception {
    String key = action.path("key").asText();
    switch (method) {
      case "read": return sorted(map.immutableEntries());
      case "get": return map.get(key);
      case "contains": return map.contains(key);
      case "tamper": map.get(key).add(-1L); break;
      case "clear": map.clear(); break;
      case "put": ((BroadcastState<String, List<Long>>) map).put(key, values(action)); break;
      case "remove": ((BroadcastState<String, List<Long>>) map).remove(key); break;
      default: throw new IllegalArgumentException(method);
    }
    return NOTHING;
  }

  private static void onTimers(Call call, String method, JsonNode action) {
    if (action.has("offset") && call.timestamp() % 2 != 0) return;
    long time = action.has("offset") ? call.timestamp() + action.get("offset").asLong() : action.get("time").asLong();
    switch (method + " " + action.get("domain").asText()) {
      case "register event" -> call.timers().registerEventTimeTimer(time);
      case "register processing" -> call.timers().registerProcessingTimeTimer(time);
      case "delete event" -> call.timers().deleteEventTimeTimer(time);
      case "delete processing" -> call.timers().deleteProcessingTimeTimer(time);
      default -> throw new IllegalArgumentException(method);
    }
  }

  private void emit(Call call, String tag, String what, Object read) throws Exception {
    Long watermark = call.watermark() == Long.MIN_VALUE ? null : call.watermark();
    String sighting = Scenarios.JSON.writeValueAsString(
        Arrays.asList(index(), call.callback(), call.key(), call.timestamp(), watermark, call.clock(), what, read));
    if (tag == null) call.out().collect(sighting);
    else call.side().accept(TAGS.get(tag), sighting);
  }

  private int index() {
    return runtime.getTaskInfo().getIndexOfThisSubtask();
  }

  private static List<Long> values(JsonNode action) {
    return new ArrayList<>(listOf(action.get("values")).stream().map(JsonNode::asLong).toList());
  }

  private static <V> List<List<Object>> sorted(Iterable<Map.Entry<String, V>> entries) {
    var pairs = new TreeMap<String, List<Object>>();
    for (var entry : entries) pairs.put(entry.getKey(), Arrays.asList(entry.getKey(), entry.getValue()));
    return List.copyOf(pairs.values());
  }

  private static <T> List<T> listOf(Iterable<T> values) {
    return StreamSupport.stream(values.spliterator(), false).toList();
  }

  private static List<?> orNull(List<?> values) {
    return values.isEmpty() ? null : values;
  }
}
