#include "Tebed.h"

interface Settings {
  /** Read what was stored, and count this boot. Returns its number. */
  command uint16_t load();
  command const tebed_settings_t *get();
  /** FALSE, with nothing changed, if a setting is out of bounds. */
  command bool change(const tebed_settings_t *settings);
}
