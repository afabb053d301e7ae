"""Drawing with matplotlib; `latchaos.plot` is the way in."""
