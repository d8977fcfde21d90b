-- A wrk script: ranges at random offsets. Arguments: the size of the text and of a range.
local threads = 0

function setup(thread)
  threads = threads + 1
  thread:set("seed", threads)
end

local before, last_offset, length

function init(arguments)
  math.randomseed(seed + os.time())
  length = tonumber(arguments[2])
  last_offset = tonumber(arguments[1]) - length
  before = wrk.format():sub(1, -3) .. "Range: bytes="
end

function request()
  local first = math.random(0, last_offset)
  return string.format("%s%d-%d\r\n\r\n", before, first, first + length - 1)
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format('{"rate":%f,"p50":%d,"p99":%d,"bytes":%f,"errors":%d}\n',
    summary.requests / summary.duration * 1e6, latency:percentile(50), latency:percentile(99),
    summary.bytes / summary.requests,
    errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
