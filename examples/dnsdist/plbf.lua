-- Blocks names in dnsdist 1.7 or later with a plbf image, through LuaJIT's FFI on libplbf.
-- README.md shows how to call it from dnsdist.conf.

local ffi = require("ffi")

-- Each of dnsdist's threads has a Lua state of its own. All share one copy of the image, behind a
-- lock that a reload holds only while it copies the new filter in.
local declarations = [[
  typedef struct { uint64_t opaque[64]; } plbf_filter;
  typedef struct { uint64_t lock[32]; plbf_filter filter; uint64_t chosen[256]; } plbf_shared;
  int plbf_lists_of_wire_name(const plbf_filter *, const void *name, size_t length, uint64_t *lists);
  int pthread_rwlock_rdlock(void *), pthread_rwlock_wrlock(void *), pthread_rwlock_unlock(void *);
]]

-- The rule for one network. It takes the declarations, the shared address and the network's index.
local rule = [[
  local ffi, band = require("ffi"), require("bit").band
  ffi.cdef(%q)
  local C, library, shared = ffi.C, ffi.load("libplbf.so.0"), ffi.cast("plbf_shared *", %s)
  local name, length, lists = ffi.new("const char *[1]"), ffi.new("size_t[1]"), ffi.new("uint64_t[1]")
  return function(question)
    C.dnsdist_ffi_dnsquestion_get_qname_raw(question, name, length)
    C.pthread_rwlock_rdlock(shared.lock)
    local listed = library.plbf_lists_of_wire_name(shared.filter, name[0], length[0], lists) == 1
      and band(lists[0], shared.chosen[%d]) ~= 0
    C.pthread_rwlock_unlock(shared.lock)
    return listed
  end
]]

-- Of each struct, only the first fields are named: see plbf.h.
ffi.cdef(declarations .. [[
  typedef struct { uint64_t serial, rest[15]; } plbf_identity;
  typedef struct { const char *name; size_t name_length; uint64_t rest[6]; } plbf_list;
  int plbf_open(plbf_filter *, const void *image, size_t length, uint32_t flags);
  int plbf_apply_patch(plbf_filter *, const void *patch, size_t length);
  int plbf_get_identity(const plbf_filter *, plbf_identity *);
  int plbf_get_list(const plbf_filter *, size_t index, plbf_list *);
  int plbf_find_list(const plbf_filter *, const char *name, size_t length);
  const char *plbf_strerror(int status);
  int pthread_rwlock_init(void *, const void *attributes);
  void *aligned_alloc(size_t alignment, size_t size), free(void *);
  size_t fread(void *, size_t size, size_t count, void *file);
]])
local C, library, bit = ffi.C, ffi.load("libplbf.so.0"), require("bit")
package.loaded.libplbf = library -- so that it is never unloaded

local function checked(subject, status)
  return status >= 0 and status or error(subject .. ": " .. ffi.string(library.plbf_strerror(status)), 0)
end

-- What tells one version of a file from another: its size, and its header, which holds a checksum.
local function stamp(path)
  local file = path and io.open(path, "rb")
  if not file then return "" end
  local header, size = file:read(64), file:seek("end")
  file:close()
  return tostring(size) .. " " .. tostring(header)
end

-- Gives a copy of a file, which is added to `owner`, and its length. Writing to the file cannot harm it.
local function read(path, owner)
  local file, cause = io.open(path, "rb")
  if not file then error(cause, 0) end
  local size = file:seek("end") or 0
  local bytes = C.aligned_alloc(64, size - size % 64 + 64)
  local length = bytes ~= nil and file:seek("set") and C.fread(bytes, 1, size, file)
  file:close()
  table.insert(owner, bytes)
  return bytes, length or error(path .. ": cannot be read", 0)
end

local function release(owner)
  for _, bytes in ipairs(owner) do C.free(bytes) end
end

-- options.image    the image's path
-- options.patch    optional: where a patch for it may appear
-- options.clients  optional: for each network, the names of its lists, or "all"
-- options.log      optional: false, to block without logging
-- Adds the rules, and returns a function that takes any new files. Call that from maintenance().
return function(options)
  local clients, networks = options.clients or { ["0.0.0.0/0"] = "all", ["::/0"] = "all" }, {}
  for network in pairs(clients) do table.insert(networks, network) end
  assert(#networks <= 256, "plbf: more than 256 networks")
  local shared = ffi.cast("plbf_shared *", C.aligned_alloc(64, ffi.sizeof("plbf_shared")))
  assert(shared ~= nil and C.pthread_rwlock_init(shared.lock, nil) == 0)
  local serving, complaint = { serial = 0 }, nil

  local function load(fresh)
    local filter, chosen, identity = ffi.new("plbf_filter"), {}, ffi.new("plbf_identity")
    local image, length = read(options.image, fresh)
    checked(options.image, library.plbf_open(filter, image, length, 0))
    -- Asking for the root name shows whether the image holds names at all.
    checked(options.image, library.plbf_lists_of_wire_name(filter, "", 1, ffi.new("uint64_t[1]")))
    if fresh.patch ~= "" then
      local applied, cause = pcall(function()
        checked(options.patch, library.plbf_apply_patch(filter, read(options.patch, fresh)))
      end)
      -- A new image need not wait for the last one's patch to be taken away.
      if not applied and fresh.image == serving.image then error(cause, 0) end
      if not applied then warnlog("plbf: left out " .. cause) end
    end
    checked(options.image, library.plbf_get_identity(filter, identity))
    fresh.serial = identity.serial
    if fresh.serial < serving.serial then error(options.image .. ": the serial goes backwards", 0) end
    for index, network in ipairs(networks) do
      chosen[index] = clients[network] == "all" and -1ULL or 0ULL
      for _, name in ipairs(clients[network] == "all" and {} or clients[network]) do
        local list = checked(options.image .. ": " .. name, library.plbf_find_list(filter, name, #name))
        chosen[index] = bit.bor(chosen[index], bit.lshift(1ULL, list))
      end
    end
    C.pthread_rwlock_wrlock(shared.lock)
    shared.filter = filter
    for index, lists in ipairs(chosen) do shared.chosen[index - 1] = lists end
    C.pthread_rwlock_unlock(shared.lock)
    release(serving)
    serving, complaint = fresh, nil
    infolog(("plbf: loaded %s, serial %s"):format(options.image, tostring(fresh.serial):match("%d+")))
  end

  -- This runs in the main Lua state, as `load` does, so it needs no lock.
  local function log(question, chosen)
    local name, lists, list, names = question.qname:toDNSString(), ffi.new("uint64_t[1]"), ffi.new("plbf_list"), {}
    library.plbf_lists_of_wire_name(shared.filter, name, #name, lists)
    for index = 0, 63 do
      if library.plbf_get_list(shared.filter, index, list) < 0 then break end
      if bit.band(lists[0], chosen, bit.lshift(1ULL, index)) ~= 0 then
        table.insert(names, ffi.string(list.name, list.name_length))
      end
    end
    infolog(("plbf: blocked %s for %s: %s"):format(
      question.qname:toString(), question.remoteaddr:toString(), #names > 0 and table.concat(names, ",") or "listed"))
    -- This action keeps the query's flags, where RCodeAction sets those of an answer.
    question.dh:setRA(true)
    question.dh:setAA(false)
    question.dh:setAD(false)
    return DNSAction.Nxdomain, ""
  end

  load({ image = stamp(options.image), patch = stamp(options.patch) })
  for index, network in ipairs(networks) do
    -- In a group the longest prefix decides, so a client is left to the narrowest of its networks.
    local group = newNMG()
    for _, other in ipairs(networks) do group:addMask((other == network and "" or "!") .. other) end
    local listed = LuaFFIPerThreadRule(rule:format(declarations, tostring(ffi.cast("uint64_t", shared)), index - 1))
    addAction(AndRule({ NetmaskGroupRule(group), listed }),
      options.log == false and RCodeAction(DNSRCode.NXDOMAIN, { ra = true })
      or LuaAction(function(question) return log(question, shared.chosen[index - 1]) end))
  end

  return function()
    local fresh = { image = stamp(options.image), patch = stamp(options.patch) }
    if fresh.image == serving.image and fresh.patch == serving.patch then return end
    local loaded, cause = pcall(load, fresh)
    if loaded then return end
    release(fresh)
    -- The files are tried again each time, in case they were still being written.
    if complaint ~= fresh.image .. fresh.patch .. cause then warnlog("plbf: refused " .. cause) end
    complaint = fresh.image .. fresh.patch .. cause
  end
end
