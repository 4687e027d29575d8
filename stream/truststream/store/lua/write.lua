-- Write some users of a window with their drops, some cases, and the status if they are the last.
-- Numbers arrive as text, a row after a row, so that Redis stores them as they were rounded.
local window, fields, values, previous = input.window, input.fields, input.values, input.previous
local users, width, call = input.users, #fields, redis.call
call('HSET', fence, 'window', window, 'settings', input.settings)
if input.admitted then call('HSET', fence, 'admitted', input.admitted) end

local column, every = {}, {}
for i, name in ipairs(fields) do column[name], every[i] = i, i end
local trust, reputation = column.trust, column.reputation

-- Returns a function that sets these columns of a user's hash, and counts the fields it added.
local function setter(columns)
  local hash, size = {}, #columns
  for i, at in ipairs(columns) do hash[2 * i - 1], hash[2 * i] = fields[at], '' end
  hash[2 * size + 1], hash[2 * size + 2] = 'window', window
  return function(key, row)
    for i = 1, size do hash[2 * i] = values[row + columns[i]] end
    return call('HSET', key, unpack(hash))
  end
end
local set_all, layouts, layout_of = setter(every), input.layouts, input.layout_of
for _, layout in ipairs(layouts) do
  layout.set, layout.whole = setter(layout.columns), #layout.columns == width
end

local new, prefix, changes = {}, base .. 'user:', base .. 'changes'
for n = 1, #users do
  local user, row, layout = users[n], (n - 1) * width, layouts[layout_of[n]]
  local key = prefix .. user
  if layout.set(key, row) > 0 then
    -- If any field was missing, the rest may be too.
    if not layout.whole then set_all(key, row) end
    new[n] = true
  end
  if layout.announced then
    call('XADD', changes, '*',
      'user', user, 'trust', values[row + trust], 'reputation', values[row + reputation],
      'previous_trust', previous[2 * n - 1], 'previous_reputation', previous[2 * n], 'window', window)
  end
end
call('XTRIM', changes, 'MAXLEN', '~', input.changes_length)

for rank, moved in pairs(input.ranks) do
  local members, placed, count, at = {}, {}, 0, column[rank] - width
  local function place(n)
    members[count + 1], members[count + 2], count = values[n * width + at], users[n], count + 2
    placed[n] = true
  end
  for i = 1, #moved do place(moved[i]) end
  for n in pairs(new) do
    if not placed[n] then place(n) end
  end
  if count > 0 then call('ZADD', base .. 'rank:' .. rank, unpack(members)) end
end

for _, n in ipairs(input.notable) do
  local history, row = base .. 'history:' .. users[n], (n - 1) * width
  local point = '[' .. input.clock .. ',' .. values[row + trust] .. ',' .. values[row + reputation] .. ']'
  if call('RPUSH', history, point) > input.history_length then
    call('LTRIM', history, -input.history_length, -1)
  end
end

for _, drop in ipairs(input.drops) do
  call('XADD', base .. 'drops', 'MAXLEN', '~', input.drops_length, '*',
    'user', drop.user, 'score', drop.score, 'from', drop.high, 'to', drop.low, 'time', drop.time,
    'window', window, 'cause', drop.cause, 'cause_user', drop.cause_user, 'origin', drop.origin,
    'historical', drop.historical)
  call('ZADD', base .. 'announced', drop.time, drop.score .. ':' .. drop.user)
end

-- The log follows from what is stored, so a case that is written twice is logged once.
for _, news in ipairs(input.cases) do
  local user, case, before = news.user, news.case, stored_case(news.user)
  local function log(kind, change)
    call('XADD', base .. 'case-log', 'MAXLEN', '~', input.case_log_length, '*', 'user', user,
      'kind', kind, 'change', change, 'window', window, 'time', input.clock, 'historical', news.historical)
  end
  if before and case and before.kind == case.kind then
    case.opened = before.opened
  else
    if before then log(before.kind, 'closed') end
    if case then log(case.kind, 'opened') end
  end
  if case then put_case(user, case) else delete_case(user) end
end

local status = base .. 'status'
if input.status then
  call('HSET', fence, 'old_cases', input.old_cases)
  call('ZREMRANGEBYSCORE', base .. 'announced', '-inf', input.expired)
  call('HSET', status, unpack(input.status))
elseif input.progress and call('EXISTS', status) == 1 then
  call('HSET', status, unpack(input.progress))
end
return 1
