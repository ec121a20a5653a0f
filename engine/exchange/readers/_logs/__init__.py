"""Logs of a flight's received levels: plain tables, EdgeTX's, and MAVLink telemetry."""
