// The two systems hash differently, so a key gets the suffix that puts it in the key group it has in Rulecast.
package rulecast.broadcast;

import org.apache.flink.runtime.state.KeyGroupRangeAssignment;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;

final class Keys {
  static final int GROUPS = 128;

  static String of(JsonNode event) {
    for (int suffix = 0; ; suffix++) {
      String key = event.get("key").asText() + "#" + suffix;
      if (KeyGroupRangeAssignment.assignToKeyGroup(key, GROUPS) == event.get("group").asInt()) return key;
    }
  }

  static String plain(String key) {
    return key.substring(0, key.indexOf('#'));
  }

  private Keys() {}
}
