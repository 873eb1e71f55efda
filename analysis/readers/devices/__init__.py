"""The exports of sports watches and laboratory devices."""
