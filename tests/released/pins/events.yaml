# Recorded from 069f672 by record.py.
'{"type": "vote", "source": "ann", "target": "bo", "value": -1, "item": "post-7", "community": "forum", "id": 7, "time": 5}': [
  forum, 0, ann, bo, -1.0, 5.0, post-7, '7', null]
'{"type": "vote", "source": "ann", "target": "bo", "value": 1, "time": 1700000000500, "item": null, "not a field": 1}': [
  default, 0, ann, bo, 1.0, 1700000000.5, '', '', null]
'{"type": "rating", "source": 17, "target": "bo", "value": 4, "scale": [1, 5], "id": "order-1001"}': [
  default, 1, '17', bo, 0.5, 0.0, '', order-1001, null]
'{"type": "interaction", "source": "ann", "target": "bo", "kind": "like", "count": 3}': [default, 2, ann,
  bo, 3.0, 0.0, like, '', null]
'{"type": "interaction", "source": "ann", "target": "bo", "kind": "post"}': [default, 2, ann, bo, 1.0,
  0.0, post, '', null]
'{"type": "seed", "user": "ann", "weight": -0.5}': [default, 3, ann, '', -0.5, 0.0, '', '', null]
'{"type": "profile", "user": "ann", "fields": {"age": 41, "city": "Lyon", "tags": ["chess"]}}':
- default
- 4
- ann
- ''
- 0.0
- 0.0
- ''
- ''
- age: 41.0
  city: Lyon
  tags: [chess]
'{"type": "erase", "user": "bo", "time": "2025-01-31T12:00:00Z"}': [default, 5, bo, '', 0.0, 1738324800.0,
  '', '', null]
'[]': bad_json
'{"type": "wink", "source": "ann", "target": "bo", "value": 1}': unknown_type
'{"type": "vote", "source": "ann", "target": "bo", "value": null}': missing_field
'{"type": "vote", "source": "ann", "target": "bo", "value": "one"}': bad_field
'{"type": "vote", "source": "ann", "target": "bo", "value": 2}': out_of_range
'{"type": "vote", "source": "", "target": "bo", "value": 1}': bad_user
'{"type": "vote", "source": "ann", "target": "ann", "value": 1}': self_opinion
'{"type": "vote", "source": "ann", "target": "bo", "value": 1, "community": "a b"}': bad_community
'{"type": "vote", "source": "ann", "target": "bo", "value": 1, "time": "soon"}': bad_time
'{"type": "rating", "source": "ann", "target": "bo", "value": 1, "scale": [5, 1]}': bad_scale
'{"type": "interaction", "source": "ann", "target": "bo", "kind": "wink"}': unknown_kind
