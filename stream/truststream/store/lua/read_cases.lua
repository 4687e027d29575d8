-- These users' cases as JSON objects. Whatever one of their keys has lost is put back on the way.
local found = {}
for _, user in ipairs(input.users) do
  local case = stored_case(user)
  if case then
    put_case(user, case)
    case.user = user
    found[#found + 1] = cjson.encode(case)
  else
    delete_case(user)
  end
end
return found
