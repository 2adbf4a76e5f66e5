"""What crosses between our processes: checked msgpack records, over ZeroMQ or a stream."""
