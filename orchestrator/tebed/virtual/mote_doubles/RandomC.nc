module RandomC {
  provides interface Random;
}
implementation {
  async command uint16_t Random.rand16() { return board_random(); }
}
