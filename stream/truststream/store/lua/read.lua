-- A page of users as published. A field reads as nan if it is missing.
-- On the way, each is put in the `checked` ranks, and loses the scores and the history that are off.
local users = redis.call('ZRANGE', input.everyone, input.first, input.last)
local retired = input.retired
if #users == 0 or #retired == 0 then retired = nil end
local values, count, fields = {}, 0, input.fields
for _, user in ipairs(users) do
  local key = base .. 'user:' .. user
  local row = redis.call('HMGET', key, unpack(fields))
  for i, name in ipairs(fields) do
    local sound = tonumber(row[i])
      and (not input.checked[name] or type(redis.pcall('ZADD', base .. 'rank:' .. name, row[i], user)) == 'number')
    values[count + i] = sound and row[i] or 'nan'
  end
  count = count + #fields
  if retired then redis.call('HDEL', key, unpack(retired)) end
  if not input.histories then redis.call('DEL', base .. 'history:' .. user) end
end
for _, name in ipairs(retired or {}) do
  redis.call('ZREM', base .. 'rank:' .. name, unpack(users))
end
return {#users > 0 and cjson.encode(users) or '[]', table.concat(values, ' ')}
