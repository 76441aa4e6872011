// A headset that is found at the second try, and then sends in bursts.
static void (*on_data)(const uint8_t *, size_t);

struct BluetoothSerial {
  int tries = 0;
  bool begin(const char *, bool is_master) { return is_master; }
  void setPin(const char *, uint8_t) {}
  void onData(void (*callback)(const uint8_t *, size_t)) { on_data = callback; }
  bool connected() { return deliver; }
  bool connect(const char *) {
    if (++tries < 2) return false;
    deliver = [] {
      uint8_t burst[990];
      on_data(burst, fread(burst, 1, sizeof burst, stdin));
    };
    return true;
  }
};
