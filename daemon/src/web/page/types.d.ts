// What the routes give. docs/web.md describes each key.

export interface Status {
  callsign: string;
  version: string;
  time: number;
  uptime_seconds: number;
  healthy: boolean;
  damaged_files: number[];
  repairs: number;
  access: { new_users_locked_out: boolean; all_users_locked_out: boolean; transmitter_off: boolean };
  public_files: number;
  newest_public_file: number | null;
  used_bytes: number;
  capacity_bytes: number;
  limited_by_disk: boolean;
  max_file_bytes: number;
  ports: Port[];
  connected: Connection[];
  telnet_users: string[];
  neighbours: Neighbour[];
  heard: { station: string; port: number; time: number }[];
  broadcast_queue: { station: string; file: number | null }[];
  telemetry: Reading[];
  events: { time: number; text: string }[];
}

export interface Port {
  name: string;
  bit_rate: number | null;
  down_because: string | null;
  connecting: boolean;
}

export interface Connection {
  station: string;
  port: number;
  door: string;
  transfer: { direction: string; file: number; done: number; size: number } | null;
}

export interface Neighbour {
  callsign: string;
  queued: number;
  connected: boolean;
  next_call: number | null;
  last_contact: number | null;
  last_error_time: number | null;
  last_error: string | null;
}

export interface Reading {
  point: number;
  name: string;
  value: number;
  unit: string | null;
  kind: string;
  grade: string;
}

export interface Airtime {
  heard_seconds: number;
  sent_seconds: number;
}

export interface Sample {
  time: number;
  uptime_seconds: number;
  airtime: Airtime[];
  telemetry: [point: number, value: number][];
}

export interface Entry {
  number: number;
  from: string;
  to: string[];
  title: string;
  file_type: number;
  uploaded: number;
  original_name: string | null;
  original_size: number | null;
}

export interface Preview {
  file: Entry;
  text: string | null;
  truncated: boolean;
  picture: boolean;
  telemetry: {
    readings?: (Reading & { time: number })[];
    whole_orbit?: Record<string, number>[];
  } | null;
}
