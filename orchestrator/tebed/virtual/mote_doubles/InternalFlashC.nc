module InternalFlashC {
  provides interface InternalFlash;
}
implementation {
  enum { SIZE = 127 };

  command error_t InternalFlash.read(void *offset, void *bytes, uint16_t size) {
    if (offset || size > SIZE) return FAIL;
    board_flash_read(bytes, size);
    return SUCCESS;
  }

  command error_t InternalFlash.write(void *offset, void *bytes, uint16_t size) {
    if (offset || size > SIZE) return FAIL;
    board_flash_write(bytes, size);
    return SUCCESS;
  }
}
