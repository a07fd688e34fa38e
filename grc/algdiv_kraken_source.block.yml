id: algdiv_kraken_source
label: KrakenSDR Source
category: '[Algebraic Diversity]'
flags: [python, throttle]

parameters:
- id: host
  label: Host
  dtype: string
  default: 127.0.0.1
- id: port
  label: Data Port
  dtype: int
  default: '5000'
  hide: part
  category: Advanced
- id: control_port
  label: Control Port
  dtype: int
  default: '5001'
  hide: part
  category: Advanced
- id: channels
  label: Channels
  dtype: int
  default: '5'
- id: frequency
  label: Frequency (Hz)
  dtype: raw
  default: None
- id: gain_db
  label: Gain (dB)
  dtype: raw
  default: None
- id: timeout_s
  label: Timeout (s)
  dtype: real
  default: '10'
  hide: part
  category: Advanced

inputs:
- domain: message
  id: command
  optional: true

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ channels }

asserts:
- ${ 1 <= channels <= 31 }
- ${ 1 <= port <= 65535 }
- ${ 1 <= control_port <= 65535 }
- ${ frequency is None or 24e6 <= frequency <= 1766e6 }
- ${ gain_db is None or 0 <= gain_db <= 49.6 }
- ${ 0.1 <= timeout_s <= 3600 }

templates:
  imports: from gnuradio import algdiv
  make: |-
    algdiv.kraken_source(host=${host}, port=${port}, channels=${channels},
        frequency=${frequency}, gain_db=${gain_db}, control_port=${control_port},
        timeout_s=${timeout_s})
  callbacks:
  - set_frequency(${frequency})
  - set_gain_db(${gain_db})

documentation: |-
  The coherent channels of a KrakenSDR, from its Heimdall server. Set the server's
  out_data_iface_type to eth. It serves one client at a time.

  Only synchronised data frames pass. The first sample after a gap or a retune is tagged
  rx_time, rx_rate and rx_freq; a frame in which a channel overloaded is tagged overdrive.
  A lost connection is made again.

  Frequency: 24e6 to 1766e6 Hz. None leaves the server's setting alone.
  Gain: 0 to 49.6 dB, rounded to the tuner's nearest step. None leaves it alone.
  Timeout: how many seconds of silence count as a lost server.
  Port command: a dictionary with freq (Hz), gain (dB) or both.

  Tested against a mock of the server, not on hardware.

file_format: 1
