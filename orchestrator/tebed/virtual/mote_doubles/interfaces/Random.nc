interface Random {
  async command uint16_t rand16();
}
