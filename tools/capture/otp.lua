-- A Wireshark dissector for OTP version 1, in the UDP payload or as an IP option.
-- Put it in a Lua plugin folder, or run `tshark -X lua_script:otp.lua`.

local HEADER_BYTES, OPTION_BYTES, TOKEN_BYTES = 48, 40, 8
local IPV4_OPTION, IPV6_OPTION = 158, 0x1e
local REQUEST, DATA, NACK = 1, 2, 3
local FROM_CACHE, NO_CACHE = 0x01, 0x02

local types = { [REQUEST] = "REQUEST", [DATA] = "DATA", [NACK] = "NACK" }
for number = 4, 15 do types[number] = "NAME-" .. number end
for number = 128, 255 do types[number] = "PEER-" .. number end
local statuses = { "NOT_FOUND", "BAD_RANGE", "RETRY", "BUSY" }

local otp = Proto("otp", "Object Transport Protocol")
local fields = {
    version = ProtoField.uint8("otp.version", "Version"),
    type = ProtoField.uint8("otp.type", "Type", base.DEC, types),
    flags = ProtoField.uint8("otp.flags", "Flags", base.HEX),
    from_cache = ProtoField.bool("otp.flags.from_cache", "From cache", 8, nil, FROM_CACHE),
    no_cache = ProtoField.bool("otp.flags.no_cache", "No cache", 8, nil, NO_CACHE),
    priority = ProtoField.uint8("otp.priority", "Priority"),
    hops = ProtoField.uint8("otp.hops", "Hops"),
    segments = ProtoField.uint8("otp.segments", "Most segments in a datagram"),
    status = ProtoField.uint8("otp.status", "Status", base.DEC, statuses),
    aux = ProtoField.uint8("otp.aux", "Aux"),
    request_id = ProtoField.uint32("otp.request_id", "Request id"),
    guoid = ProtoField.bytes("otp.guoid", "GUOID"),
    offset = ProtoField.uint32("otp.offset", "Offset"),
    length = ProtoField.uint32("otp.length", "Length"),
    token = ProtoField.uint64("otp.token", "Token", base.HEX),
    payload = ProtoField.bytes("otp.payload", "Payload"),
}
otp.fields = fields

local function summarise(header, payload_bytes)
    local kind, flags = header(3, 1):uint(), header(4, 1):uint()
    local offset, length = header(32, 4):uint(), header(36, 4):uint()
    local words = { types[kind] or ("TYPE-" .. kind), header(12, 6):bytes():tohex(true) }

    if kind == REQUEST then
        table.insert(words, string.format("offset=%d length=%d", offset, length))
    elseif kind == DATA then
        table.insert(words, string.format("bytes %d-%d of %d", offset,
                                          offset + payload_bytes - 1, length))
    elseif kind == NACK then
        table.insert(words, statuses[header(7, 1):uint()] or "?")
    end
    if bit.band(flags, FROM_CACHE) ~= 0 then table.insert(words, "[FROM_CACHE]") end
    if bit.band(flags, NO_CACHE) ~= 0 then table.insert(words, "[NO_CACHE]") end
    return table.concat(words, " ")
end

-- `header` holds the first 40 bytes of the header; the token is at `token_at` in `datagram`.
local function dissect(header, datagram, token_at, packet, root)
    local payload_at = token_at + TOKEN_BYTES
    local summary = summarise(header, datagram:reported_len() - payload_at)
    local tree = root:add(otp, datagram()):append_text(", " .. summary)
    local aux = { [REQUEST] = fields.segments, [NACK] = fields.status }

    packet.cols.protocol = "OTP"
    packet.cols.info = summary
    tree:add(fields.version, header(2, 1))
    tree:add(fields.type, header(3, 1))
    local flags = tree:add(fields.flags, header(4, 1))
    flags:add(fields.from_cache, header(4, 1))
    flags:add(fields.no_cache, header(4, 1))
    tree:add(fields.priority, header(5, 1))
    tree:add(fields.hops, header(6, 1))
    tree:add(aux[header(3, 1):uint()] or fields.aux, header(7, 1))
    tree:add(fields.request_id, header(8, 4))
    tree:add(fields.guoid, header(12, 20))
    tree:add(fields.offset, header(32, 4))
    tree:add(fields.length, header(36, 4))
    tree:add(fields.token, datagram(token_at, TOKEN_BYTES))
    if datagram:len() > payload_at then tree:add(fields.payload, datagram(payload_at)) end
end

local ipv4_field = Field.new("ip")
local ipv6_options_field = Field.new("ipv6.dstopts")

-- Walks type-length-value options. IPv4's lengths count the two leading bytes, and IPv6's do not.
local function find_option(options, at, wanted, lone_byte, uncounted)
    while at + OPTION_BYTES <= options:len() do
        local kind = options(at, 1):uint()
        local size = kind == lone_byte and 1 or options(at + 1, 1):uint() + uncounted
        if kind == wanted and size == OPTION_BYTES and options(at + 2, 1):uint() == 1 then
            return options(at, OPTION_BYTES):tvb()
        end
        at = at + math.max(size, 1)
    end
end

local function header_in_options()
    local ipv4, ipv6_options = ipv4_field(), ipv6_options_field()
    if ipv4 then return find_option(ipv4.range:tvb(), 20, IPV4_OPTION, 1, 0) end
    if ipv6_options then return find_option(ipv6_options.range:tvb(), 2, IPV6_OPTION, 0, 2) end
end

local function recognise(datagram, packet, root)
    local option = datagram:len() >= TOKEN_BYTES and header_in_options()
    if option then
        dissect(option, datagram, 0, packet, root)
    elseif datagram:len() >= HEADER_BYTES and datagram:raw(0, 3) == "OT\1" then
        dissect(datagram, datagram, OPTION_BYTES, packet, root)
    else
        return false
    end
    return true
end

function otp.dissector(datagram, packet, root)
    return recognise(datagram, packet, root) and datagram:len() or 0
end

DissectorTable.get("udp.port"):add(9620, otp)
otp:register_heuristic("udp", recognise)
