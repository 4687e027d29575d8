-- A page of users as published. A field reads as nan if it is missing, or the user is not in its rank.
-- The fields of scores that have been turned off are removed on the way.
local users = redis.call('ZRANGE', base .. 'rank:trust', input.first, input.last)
local retired = input.retired
if #users == 0 or #retired == 0 then retired = nil end
local values, count, fields = {}, 0, input.fields
for _, user in ipairs(users) do
  local key = base .. 'user:' .. user
  local row = redis.call('HMGET', key, unpack(fields))
  for i, name in ipairs(fields) do
    local sound = tonumber(row[i])
      and (not input.checked[name] or redis.call('ZSCORE', base .. 'rank:' .. name, user))
    values[count + i] = sound and row[i] or 'nan'
  end
  count = count + #fields
  if retired then redis.call('HDEL', key, unpack(retired)) end
end
for _, name in ipairs(retired or {}) do
  redis.call('ZREM', base .. 'rank:' .. name, unpack(users))
end
return {#users > 0 and cjson.encode(users) or '[]', table.concat(values, ' ')}
