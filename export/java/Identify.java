// Which sensor is on which segment?
// Usage: java -cp onnxruntime.jar Identify.java models/app/sensorloc.onnx recording.csv RATE_HZ
//
// The CSV has a header. Each row is one instant: the time, then for each sensor acc x, y, z in m/s^2 and gyr x, y, z in
// rad/s. The jar is com.microsoft.onnxruntime:onnxruntime, and onnxruntime-android has the same classes.
import ai.onnxruntime.OnnxTensor;
import ai.onnxruntime.OrtEnvironment;
import ai.onnxruntime.OrtException;
import ai.onnxruntime.OrtSession;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;

public class Identify {
    static final int SEGMENTS = 17; // the labels after these are the places of a phone

    /** A list of texts in the metadata. An app would use a JSON parser. */
    static String[] listed(String metadata, String key) {
        int start = metadata.indexOf('[', metadata.indexOf('"' + key + '"')) + 1;
        return metadata.substring(start, metadata.indexOf(']', start)).replace("\"", "").split(", *");
    }

    public static void main(String[] args) throws IOException, OrtException {
        if (args.length != 3) throw new IllegalArgumentException("Usage: Identify MODEL CSV RATE_HZ");
        List<String> lines = Files.readAllLines(Path.of(args[1]));
        int sensors = lines.get(0).split(",").length / 6, samples = lines.size() - 1;
        float[][][] acc = new float[sensors][samples][3], gyr = new float[sensors][samples][3];
        for (int t = 0; t < samples; t++) {
            String[] cells = lines.get(t + 1).split(",");
            for (int sensor = 0; sensor < sensors; sensor++) {
                for (int axis = 0; axis < 3; axis++) {
                    acc[sensor][t][axis] = Float.parseFloat(cells[1 + 6 * sensor + axis]);
                    gyr[sensor][t][axis] = Float.parseFloat(cells[4 + 6 * sensor + axis]);
                }
            }
        }

        OrtEnvironment env = OrtEnvironment.getEnvironment();
        try (OrtSession session = env.createSession(args[0])) {
            String metadata = session.getMetadata().getCustomMetadata().get("sensorloc");
            String[] labels = listed(metadata, "labels"), names = listed(metadata, "names");
            float[] allowed = new float[labels.length];
            Arrays.fill(allowed, 0, SEGMENTS, 1);
            try (OnnxTensor accTensor = OnnxTensor.createTensor(env, acc);
                    OnnxTensor gyrTensor = OnnxTensor.createTensor(env, gyr);
                    OnnxTensor rate = OnnxTensor.createTensor(env, Float.parseFloat(args[2]));
                    OnnxTensor inUse = OnnxTensor.createTensor(env, allowed);
                    OrtSession.Result result =
                            session.run(Map.of("acc", accTensor, "gyr", gyrTensor, "rate_hz", rate, "allowed", inUse))) {
                long[] segment = (long[]) result.get("segment").orElseThrow().getValue();
                float[] confidence = (float[]) result.get("confidence").orElseThrow().getValue();
                boolean[] ok = (boolean[]) result.get("ok").orElseThrow().getValue();
                long[] known = (long[]) result.get("known").orElseThrow().getValue();
                System.out.println("sensor\tsegment\tconfidence\tok\tknown");
                for (int i = 0; i < sensors; i++) {
                    String place = segment[i] < 0 ? "-" : labels[(int) segment[i]];
                    String surely = known[i] < 0 ? "-" : names[(int) known[i]];
                    System.out.printf(
                            Locale.ROOT, "%d\t%s\t%.3f\t%s\t%s%n", i + 1, place, confidence[i], ok[i] ? "ok" : "-", surely);
                }
            }
        }
    }
}
