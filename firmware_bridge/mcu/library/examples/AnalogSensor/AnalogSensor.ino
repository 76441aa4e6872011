// Samples an analog EEG amplifier on an ESP32's timer, and prints its state and the label.
//
// The model must be trained on this sensor's own recordings, at the same rate and scale.
// While someone wears the electrode, run the board on a battery or behind a USB isolator.
#include <edgeaffect.h>
#include <esp_timer.h>

const int SENSOR_PIN = 34;  // On a classic ESP32. On a C3 or S3, use 1.
const int HIGHEST_STEP = 4095;
// The converter's full scale in microvolts, over its steps and the amplifier's gain. Set yours.
const float MICROVOLTS_PER_STEP = 3300000.0f / 4096 / 2000;
const float COUNTS_PER_STEP = MICROVOLTS_PER_STEP / 0.2197f;
const float MIN_CONFIDENCE = 0.0f;

edgeaffect_engine engine;

// The timer keeps sampling while loop computes a reading. Only onTimer advances `sampled`, and
// only loop advances `taken`.
const uint32_t QUEUE_SAMPLES = 512;
volatile uint16_t queue[QUEUE_SAMPLES];
volatile uint32_t sampled = 0, taken = 0;

void onTimer(void *) {
  queue[sampled % QUEUE_SAMPLES] = analogRead(SENSOR_PIN);
  sampled = sampled + 1;
}

void onReading(const edgeaffect_reading *reading, void *) {
  Serial.print(ea_state_name(reading->state));
  Serial.print("\t");
  Serial.print(reading->label == EA_NO_LABEL ? ea_withheld_name(reading->withheld)
                                             : edgeaffect_classes[reading->label]);
  Serial.println(reading->simulated ? "\tsimulated" : "");
}

void stopWith(const char *message) {
  for (;;) {
    Serial.println(message);
    delay(1000);
  }
}

void setup() {
  Serial.begin(115200);
  if (edgeaffect_init(&engine, MIN_CONFIDENCE, onReading, NULL) != EA_OK) {
    stopWith("The model failed its self-test. Export it again.");
  }
  edgeaffect_set_limits(&engine, 0, HIGHEST_STEP * COUNTS_PER_STEP);
  Serial.println(edgeaffect_verdict);

  esp_timer_create_args_t options = {};
  options.callback = onTimer;
  esp_timer_handle_t timer;
  if (esp_timer_create(&options, &timer) != ESP_OK ||
      esp_timer_start_periodic(timer, lroundf(1e6f / EDGEAFFECT_RATE_HZ)) != ESP_OK) {
    stopWith("The timer did not start.");
  }
}

void loop() {
  if (taken == sampled) {
    delay(1);
    return;
  }
  float counts = queue[taken % QUEUE_SAMPLES] * COUNTS_PER_STEP;
  if (sampled - taken >= QUEUE_SAMPLES) {
    counts = NAN;  // The timer has written over it. The engine reports a gap.
  }
  taken = taken + 1;
  edgeaffect_push(&engine, &counts, 1);
}
