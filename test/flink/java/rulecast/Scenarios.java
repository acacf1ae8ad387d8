// What every program of the comparison shares: a scenario a line on stdin, an answer a line on stdout.
package rulecast;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;

public final class Scenarios {
  public static final ObjectMapper JSON = new ObjectMapper();

  public interface Player {
    /** The answer is written as JSON. */
    Object play(JsonNode scenario) throws Exception;
  }

  public static void serve(Player player) throws Exception {
    var in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    var out = new PrintStream(System.out, true, StandardCharsets.UTF_8);
    for (String line; (line = in.readLine()) != null; ) {
      out.println(JSON.writeValueAsString(player.play(JSON.readTree(line))));
    }
  }

  private Scenarios() {}
}
