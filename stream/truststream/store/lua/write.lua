-- Write some users of a window with their drops, some cases, and the status if they are the last.
-- The fence has no number until the end. So if this call fails half way, those behind it are refused.
call('HSET', fence, 'window', window, 'settings', input.settings, 'sequence', '')
if input.admitted then call('HSET', fence, 'admitted', input.admitted) end

for _, batch in ipairs(input.batches) do write_users(batch) end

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
  if input.off == '' then call('HDEL', status, 'off') else call('HSET', status, 'off', input.off) end
elseif input.progress and call('EXISTS', status) == 1 then
  call('HSET', status, unpack(input.progress))
end
call('HSET', fence, 'sequence', string.format('%d', sequence + 1))
return 1
