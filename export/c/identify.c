// Which sensor is on which segment? Usage: identify models/app/sensorloc.onnx recording.csv RATE_HZ
//
// The CSV has a header. Each row is one instant: the time, then for each sensor acc x, y, z in m/s² and gyr x, y, z in
// rad/s. Build it with: cc identify.c -I$ORT/include -L$ORT/lib -lonnxruntime -o identify
#include <onnxruntime_c_api.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LABELS = 23, SEGMENTS = 17, MOST_SAMPLES = 60000 };
static const OrtApi *ort;
static char line[1 << 14];
static float rows[MOST_SAMPLES][SEGMENTS * 6], acc[SEGMENTS * MOST_SAMPLES * 3], gyr[SEGMENTS * MOST_SAMPLES * 3];

static void fail(const char *message) { fprintf(stderr, "%s\n", message), exit(2); }
static void check(OrtStatus *status) { if (status) fail(ort->GetErrorMessage(status)); }

static OrtValue *tensor(float *values, size_t count, const int64_t *shape, size_t rank) {
    OrtMemoryInfo *memory;
    OrtValue *value;
    check(ort->CreateCpuMemoryInfo(OrtArenaAllocator, OrtMemTypeDefault, &memory));
    check(ort->CreateTensorWithDataAsOrtValue(memory, values, count * sizeof(float), shape, rank,
                                              ONNX_TENSOR_ELEMENT_DATA_TYPE_FLOAT, &value));
    ort->ReleaseMemoryInfo(memory);
    return value;
}

// Prints an entry of the metadata's list `names`, which starts with the labels. An app would use a JSON parser.
static void print_name(const char *metadata, int64_t index) {
    const char *name = strchr(strstr(metadata, "\"names\""), '[');
    for (int64_t quotes = 0; quotes <= 2 * index; quotes++) name = strchr(name + 1, '"');
    index < 0 ? printf("\t-") : printf("\t%.*s", (int)strcspn(name + 1, "\""), name + 1);
}

int main(int argc, char **argv) {
    if (argc != 4) fail("Usage: identify MODEL CSV RATE_HZ");
    FILE *file = fopen(argv[2], "r");
    if (!file || !fgets(line, sizeof line, file)) fail("Cannot read the CSV.");
    int64_t columns = 0, samples = 0;
    for (char *c = line; *c; c++) columns += *c == ',';
    if (!columns || columns % 6 || columns > SEGMENTS * 6) fail("Expected a time and 6 columns for 1 to 17 sensors.");
    for (; fgets(line, sizeof line, file); samples++) {
        if (samples == MOST_SAMPLES) fail("The recording is too long.");
        char *cell = line, *end;
        for (int k = 0; k < columns; k++, cell = end) {
            if (!(cell = strchr(cell, ','))) fail("A row has too few cells.");
            rows[samples][k] = strtof(++cell, &end);
            if (end == cell) fail("A cell is not a number.");
        }
    }
    fclose(file);
    int64_t sensors = columns / 6, shape[] = {sensors, samples, 3}, labels = LABELS, count = sensors * samples * 3;
    for (int64_t k = 0; k < count; k++) {
        const float *sample = &rows[k / 3 % samples][k / 3 / samples * 6];
        acc[k] = sample[k % 3], gyr[k] = sample[3 + k % 3];
    }
    float rate_hz = strtof(argv[3], NULL), allowed[LABELS] = {0};
    for (int k = 0; k < SEGMENTS; k++) allowed[k] = 1;  // the other six labels are the places of a phone

    OrtEnv *env;
    OrtSession *session;
    OrtAllocator *allocator;
    OrtModelMetadata *entries;
    char *metadata;
    ort = OrtGetApiBase()->GetApi(ORT_API_VERSION);
    check(ort->CreateEnv(ORT_LOGGING_LEVEL_ERROR, "sensorloc", &env));
    check(ort->CreateSession(env, argv[1], NULL, &session));  // on Windows the path is a wide string
    check(ort->GetAllocatorWithDefaultOptions(&allocator));
    check(ort->SessionGetModelMetadata(session, &entries));
    check(ort->ModelMetadataLookupCustomMetadataMap(entries, allocator, "sensorloc", &metadata));
    if (!metadata || !strstr(metadata, "\"names\"")) fail("This is not one of sensorloc's files for apps.");

    const char *input_names[] = {"acc", "gyr", "rate_hz", "allowed"};
    const char *output_names[] = {"segment", "confidence", "ok", "known"};
    const OrtValue *inputs[] = {tensor(acc, count, shape, 3), tensor(gyr, count, shape, 3),
                                tensor(&rate_hz, 1, NULL, 0), tensor(allowed, LABELS, &labels, 1)};
    OrtValue *outputs[4] = {0};
    void *results[4];
    check(ort->Run(session, NULL, input_names, inputs, 4, output_names, 4, outputs));
    for (int k = 0; k < 4; k++) check(ort->GetTensorMutableData(outputs[k], &results[k]));

    puts("sensor\tsegment\tconfidence\tok\tknown");
    for (int i = 0; i < sensors; i++) {
        printf("%d", i + 1);
        print_name(metadata, ((int64_t *)results[0])[i]);
        printf("\t%.3f\t%s", ((float *)results[1])[i], ((unsigned char *)results[2])[i] ? "ok" : "-");
        print_name(metadata, ((int64_t *)results[3])[i]);
        puts("");
    }
    ort->ReleaseSession(session);  // an app also releases the values, the metadata and the environment
}
