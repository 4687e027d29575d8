-- Follows `fence` in the script that writes. `store/batches.py` says what a batch holds.
local window, fields, call = input.window, input.fields, redis.call

local function write_users(batch)
  local users, values, at = batch.users, batch.values, batch.offsets
  local prefix, hash, columns = base .. 'user:', {}, {}
  for i, name in ipairs(batch.fields) do hash[2 * i - 1], hash[2 * i], columns[i] = name, '', at[name] end
  local size = #columns
  hash[2 * size + 1], hash[2 * size + 2] = 'window', window

  local new = {}
  for n = 1, #users do
    for i = 1, size do hash[2 * i] = values[columns[i] + n] end
    if call('HSET', prefix .. users[n], unpack(hash)) > 0 then new[#new + 1] = n end
  end

  local function value(n, name)
    if at[name] then return values[at[name] + n] end
    local place = (batch.first + n - 1) * input.width + fields[name]
    local text = string.format('%.15g', (struct.unpack('<d', ARGV[5], 8 * place + 1)))
    return (string.gsub(text, 'e%-0', 'e-'))
  end
  if size < input.width then
    -- If any field was missing, the rest may be too.
    for _, n in ipairs(new) do
      for name in pairs(fields) do call('HSET', prefix .. users[n], name, value(n, name)) end
    end
  end

  for rank, moved in pairs(batch.ranks) do
    local members, count, column = {}, 2 * #moved, at[rank]
    for i = 1, #moved do
      local n = moved[i]
      members[2 * i - 1], members[2 * i] = values[column + n], users[n]
    end
    if #new > 0 and #moved < #users then
      local placed = {}
      for i = 1, #moved do placed[moved[i]] = true end
      for _, n in ipairs(new) do
        if not placed[n] then members[count + 1], members[count + 2], count = value(n, rank), users[n], count + 2 end
      end
    end
    if count > 0 then call('ZADD', base .. 'rank:' .. rank, unpack(members)) end
  end
  local joining = input.repair and #users or #new
  if not batch.ranks.trust and joining > 0 then
    local members = {}
    for i = 1, joining do members[2 * i - 1], members[2 * i] = '0', users[input.repair and i or new[i]] end
    call('ZADD', base .. 'roster', unpack(members))
  end

  local trust, reputation = at.trust, at.reputation
  if batch.announced then
    local changes, trust_before, reputation_before = base .. 'changes', at.previous_trust, at.previous_reputation
    for n = 1, #users do
      call('XADD', changes, '*', 'user', users[n], 'trust', values[trust + n], 'reputation', values[reputation + n],
        'previous_trust', values[trust_before + n], 'previous_reputation', values[reputation_before + n],
        'window', window)
    end
    call('XTRIM', changes, 'MAXLEN', '~', input.changes_length)
  end

  local histories, start, length = base .. 'history:', '[' .. input.clock .. ',', input.history_length
  local oldest = tostring(-length)
  for _, n in ipairs(batch.notable) do
    local history = histories .. users[n]
    if call('RPUSH', history, start .. values[trust + n] .. ',' .. values[reputation + n] .. ']') > length then
      call('LTRIM', history, oldest, '-1')
    end
  end
end

