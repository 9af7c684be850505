// Passes on b while s is 1, and else a.
module multiplexer(s, a, b, y);
  input s, a, b;
  output y;
  assign y = (a & ~s) | (b & s);
endmodule
