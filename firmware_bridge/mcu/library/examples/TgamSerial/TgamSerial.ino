// Reads a NeuroSky TGAM on Serial1, and prints its state and the label on Serial.
//
// Wire the TGAM's T pin to the board's RX, and join their grounds; it is a 3.3 V part.
// RX is GPIO 4 on any ESP32, GP1 on an RP2040, and the pin marked RX on other boards.
// The TGAM must be set to 57600 baud, since it sends no raw samples at 9600.
// While someone wears the electrode, run the board on a battery or behind a USB isolator.
#include <edgeaffect.h>

const float MIN_CONFIDENCE = 0.0f;
const unsigned long SILENCE_MS = 2000;
// Bytes keep coming while a reading is computed, about 4,100 a second. This holds 0.25 s of them.
const size_t SERIAL_BYTES = 1024;

edgeaffect_engine engine;
unsigned long lastHeardMs = 0;
unsigned long reportedLost = 0;

void openSensorPort() {
#if defined(ARDUINO_ARCH_ESP32)
  // On a classic ESP32, Serial1's default pins may be those of the flash chip.
  Serial1.setRxBufferSize(SERIAL_BYTES);
  Serial1.begin(57600, SERIAL_8N1, 4, -1);
#elif defined(ARDUINO_ARCH_RP2040) && !defined(ARDUINO_ARCH_MBED)
  Serial1.setFIFOSize(SERIAL_BYTES);
  Serial1.begin(57600);
#else
  // Other cores fix the size when they are compiled: raise SERIAL_BUFFER_SIZE if bytes are lost.
  Serial1.begin(57600);
#endif
}

void onReading(const edgeaffect_reading *reading, void *) {
  Serial.print(ea_state_name(reading->state));
  if (reading->label != EA_NO_LABEL) {
    Serial.print("\t");
    Serial.print(edgeaffect_classes[reading->label]);
    Serial.print("\t");
    Serial.print(reading->probabilities[reading->label]);
  } else if (reading->withheld == EA_WITHHELD_UNFAMILIAR) {
    Serial.print("\t(unlike the training signal: check the contact)");
  }
  Serial.println(reading->simulated ? "\tsimulated" : "");

  const unsigned long lost = edgeaffect_link_stats(&engine)->lost_samples;
  if (lost != reportedLost) {
    reportedLost = lost;
    Serial.print("Bytes were lost, ");
    Serial.print(lost);
    Serial.println(" samples' worth so far. Check the wiring, or enlarge the serial buffer.");
  }
}

void stopWith(const char *message) {
  for (;;) {
    Serial.println(message);
    delay(1000);
  }
}

void setup() {
  Serial.begin(115200);
  openSensorPort();
  if (edgeaffect_init(&engine, MIN_CONFIDENCE, onReading, NULL) != EA_OK) {
    stopWith("The model failed its self-test. Export it again.");
  }
  Serial.println(edgeaffect_verdict);
}

void loop() {
  if (Serial1.available() > 0) {
    const uint8_t received = Serial1.read();
    lastHeardMs = millis();
    if (edgeaffect_feed(&engine, &received, 1) != EA_OK) {
      stopWith("This model is not for a TGAM's 512 Hz. Use edgeaffect_push.");
    }
  } else if (millis() - lastHeardMs > SILENCE_MS) {
    lastHeardMs = millis();
    edgeaffect_disconnect(&engine);
  }
}
