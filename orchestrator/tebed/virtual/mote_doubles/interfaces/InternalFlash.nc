interface InternalFlash {
  command error_t read(void *offset, void *bytes, uint16_t size);
  command error_t write(void *offset, void *bytes, uint16_t size);
}
