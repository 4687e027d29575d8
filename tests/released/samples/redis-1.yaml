# Recorded from 069f672 by record.py.
set:
  communities: [default, shop]
string: {'progress:0': '{"journal":"","position":4,"erasures":1}'}
zset:
  '{default}:announced': {'reputation:seller': 511.0, 'trust:sock': 511.0, 'trust:troll': 511.0, 'trust:fan': 600.0,
    'trust:hub': 600.0}
  '{default}:rank:reputation': {seller: 0.374972, user-1: 0.495857, fan: 0.505882, hub: 0.505882, poster: 0.505882,
    troll: 0.505882, zoë 李: 0.505882, sock: 0.509333, user-6: 0.516315, cy: 0.531826, user-8: 0.535774,
    user-5: 0.538602, user-7: 0.546725, user-2: 0.548852, bob: 0.551183, user-3: 0.552785, user-4: 0.566319,
    ann: 0.587729, user-0: 0.60419}
  '{default}:rank:trust': {troll: -0.969567, sock: -0.964569, hub: -0.731712, fan: -0.676632, user-4: -0.026786,
    user-0: -0.015018, user-8: 0.057566, bob: 0.134164, user-3: 0.151864, zoë 李: 0.217289, user-7: 0.255176,
    user-6: 0.288542, user-1: 0.300182, user-2: 0.38089, cy: 0.392653, user-5: 0.40901, poster: 0.620403,
    seller: 0.620403, ann: 0.75692}
  '{shop}:announced': {'reputation:user-1': 229.0}
  '{shop}:rank:reputation': {user-1: 0.40217, user-5: 0.495907, user-4: 0.510815, user-2: 0.511417, user-0: 0.548895,
    user-7: 0.548895, user-6: 0.553042, bob: 0.612031, cy: 0.64564, ann: 0.69516, user-3: 0.70792, user-8: 0.714783}
  '{shop}:rank:social_trust': {user-0: 0.0, user-1: 0.0, user-7: 0.070153, user-4: 0.074542, user-6: 0.09,
    user-5: 0.096675, user-2: 0.131758, cy: 0.137658, user-3: 0.152227, bob: 0.184582, user-8: 0.185841,
    ann: 0.19114}
  '{shop}:rank:trust': {user-5: -0.042001, user-1: -0.033024, user-2: 0.013635, user-7: 0.03016, user-4: 0.035599,
    user-6: 0.072405, ann: 0.073744, bob: 0.075137, user-3: 0.081419, cy: 0.085482, user-0: 0.139187,
    user-8: 0.15492}
stream:
  '{default}:changes':
    1798052979882-0: {user: ann, trust: '0.72437', reputation: '0.587729', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-1: {user: hub, trust: '0.701659', reputation: '0.505882', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-3: {user: fan, trust: '0.686341', reputation: '0.505882', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-4: {user: poster, trust: '0.629027', reputation: '0.505882', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-5: {user: user-5, trust: '0.415862', reputation: '0.538602', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-6: {user: cy, trust: '0.399034', reputation: '0.531826', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-7: {user: user-2, trust: '0.387034', reputation: '0.548852', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-8: {user: user-1, trust: '0.305659', reputation: '0.495857', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-9: {user: user-6, trust: '0.293485', reputation: '0.516315', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-10: {user: user-7, trust: '0.259875', reputation: '0.546725', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-11: {user: zoë 李, trust: '0.220158', reputation: '0.505882', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-12: {user: user-3, trust: '0.15484', reputation: '0.552785', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-13: {user: bob, trust: '0.137544', reputation: '0.551183', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-14: {user: user-8, trust: '0.059734', reputation: '0.535774', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-15: {user: user-0, trust: '-0.013934', reputation: '0.60419', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-16: {user: user-4, trust: '-0.026786', reputation: '0.566319', previous_trust: '0',
      previous_reputation: '0.505882', window: '2'}
    1798052979882-17: {user: troll, trust: '-0.971698', reputation: '0.505882', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-18: {user: sock, trust: '-0.967027', reputation: '0.509333', previous_trust: '0', previous_reputation: '0.505882',
      window: '2'}
    1798052979882-19: {user: seller, trust: '-0.188454', reputation: '0.374972', previous_trust: '0',
      previous_reputation: '0.505882', window: '2'}
    1798052980290-0: {user: ann, trust: '0.75692', reputation: '0.587729', previous_trust: '0.72437',
      previous_reputation: '0.587729', window: '4'}
    1798052980290-1: {user: poster, trust: '0.620403', reputation: '0.505882', previous_trust: '0.629027',
      previous_reputation: '0.505882', window: '4'}
    1798052980290-2: {user: seller, trust: '0.620403', reputation: '0.374972', previous_trust: '-0.188454',
      previous_reputation: '0.374972', window: '4'}
    1798052980290-3: {user: user-5, trust: '0.40901', reputation: '0.538602', previous_trust: '0.415862',
      previous_reputation: '0.538602', window: '4'}
    1798052980290-4: {user: cy, trust: '0.392653', reputation: '0.531826', previous_trust: '0.399034',
      previous_reputation: '0.531826', window: '4'}
    1798052980290-5: {user: user-2, trust: '0.38089', reputation: '0.548852', previous_trust: '0.387034',
      previous_reputation: '0.548852', window: '4'}
    1798052980290-6: {user: user-1, trust: '0.300182', reputation: '0.495857', previous_trust: '0.305659',
      previous_reputation: '0.495857', window: '4'}
    1798052980290-7: {user: user-6, trust: '0.288542', reputation: '0.516315', previous_trust: '0.293485',
      previous_reputation: '0.516315', window: '4'}
    1798052980290-8: {user: user-7, trust: '0.255176', reputation: '0.546725', previous_trust: '0.259875',
      previous_reputation: '0.546725', window: '4'}
    1798052980290-9: {user: zoë 李, trust: '0.217289', reputation: '0.505882', previous_trust: '0.220158',
      previous_reputation: '0.505882', window: '4'}
    1798052980290-10: {user: user-3, trust: '0.151864', reputation: '0.552785', previous_trust: '0.15484',
      previous_reputation: '0.552785', window: '4'}
    1798052980290-11: {user: bob, trust: '0.134164', reputation: '0.551183', previous_trust: '0.137544',
      previous_reputation: '0.551183', window: '4'}
    1798052980290-12: {user: user-8, trust: '0.057566', reputation: '0.535774', previous_trust: '0.059734',
      previous_reputation: '0.535774', window: '4'}
    1798052980290-13: {user: user-0, trust: '-0.015018', reputation: '0.60419', previous_trust: '-0.013934',
      previous_reputation: '0.60419', window: '4'}
    1798052980290-14: {user: sock, trust: '-0.964569', reputation: '0.509333', previous_trust: '-0.967027',
      previous_reputation: '0.509333', window: '4'}
    1798052980290-15: {user: troll, trust: '-0.969567', reputation: '0.505882', previous_trust: '-0.971698',
      previous_reputation: '0.505882', window: '4'}
    1798052980290-16: {user: hub, trust: '-0.731712', reputation: '0.505882', previous_trust: '0.701659',
      previous_reputation: '0.505882', window: '4'}
    1798052980290-17: {user: fan, trust: '-0.676632', reputation: '0.505882', previous_trust: '0.686341',
      previous_reputation: '0.505882', window: '4'}
  '{default}:drops':
    1798052979882-0: {user: troll, score: trust, from: '0.0', to: '-0.971698', time: '511.0', window: '2',
      cause: their weight as a source was lowered, cause_user: '', origin: troll, historical: '1'}
    1798052979882-1: {user: sock, score: trust, from: '0.0', to: '-0.967027', time: '511.0', window: '2',
      cause: a user who vouched for them fell, cause_user: troll, origin: troll, historical: '1'}
    1798052979882-2: {user: seller, score: reputation, from: '0.505882', to: '0.374972', time: '511.0',
      window: '2', cause: they were rated below their record, cause_user: '', origin: seller, historical: '1'}
    1798052980291-0: {user: hub, score: trust, from: '0.701659', to: '-0.731712', time: '600.0', window: '4',
      cause: a trusted user is against them, cause_user: ann, origin: hub, historical: '1'}
    1798052980291-1: {user: fan, score: trust, from: '0.686341', to: '-0.676632', time: '600.0', window: '4',
      cause: a user who vouched for them fell, cause_user: hub, origin: hub, historical: '1'}
  '{shop}:changes':
    1798052980088-0: {user: user-8, trust: '0.15492', reputation: '0.714783', previous_trust: '0', previous_reputation: '0.505882',
      window: '3'}
    1798052980088-1: {user: user-0, trust: '0.139187', reputation: '0.548895', previous_trust: '0', previous_reputation: '0.505882',
      window: '3'}
    1798052980088-2: {user: cy, trust: '0.085482', reputation: '0.64564', previous_trust: '0', previous_reputation: '0.505882',
      window: '3'}
    1798052980088-3: {user: user-3, trust: '0.081419', reputation: '0.70792', previous_trust: '0', previous_reputation: '0.505882',
      window: '3'}
    1798052980088-4: {user: bob, trust: '0.075137', reputation: '0.612031', previous_trust: '0', previous_reputation: '0.505882',
      window: '3'}
    1798052980088-5: {user: ann, trust: '0.073744', reputation: '0.69516', previous_trust: '0', previous_reputation: '0.505882',
      window: '3'}
    1798052980088-6: {user: user-6, trust: '0.072405', reputation: '0.553042', previous_trust: '0', previous_reputation: '0.505882',
      window: '3'}
    1798052980088-7: {user: user-4, trust: '0.035599', reputation: '0.510815', previous_trust: '0', previous_reputation: '0.505882',
      window: '3'}
    1798052980088-8: {user: user-7, trust: '0.03016', reputation: '0.548895', previous_trust: '0', previous_reputation: '0.505882',
      window: '3'}
    1798052980088-9: {user: user-2, trust: '0.013635', reputation: '0.511417', previous_trust: '0', previous_reputation: '0.505882',
      window: '3'}
    1798052980088-10: {user: user-5, trust: '-0.042001', reputation: '0.495907', previous_trust: '0',
      previous_reputation: '0.505882', window: '3'}
    1798052980088-11: {user: user-1, trust: '-0.033024', reputation: '0.40217', previous_trust: '0', previous_reputation: '0.505882',
      window: '3'}
  '{shop}:drops':
    1798052980088-0: {user: user-1, score: reputation, from: '0.505882', to: '0.40217', time: '229.0',
      window: '3', cause: they were rated below their record, cause_user: user-4, origin: user-1, historical: '1'}
hash:
  '{default}:fence': {writer: '0:40b6d11b1c0f6dd9', sequence: '7', window: '4', journal: '', erased: '4'}
  '{default}:status': {events: '419', users: '19', window: '4', updated: '1798052980.29', schema: '1',
    open: '0', clock: '600.0', owner: 'http://127.0.0.1:31104'}
  '{default}:user:ann': {trust: '0.75692', confidence: '0.988857', reputation: '0.587729', rated_reputation: '0.508346',
    rating_reputation: '0.46389', history: '0.599653', ratings_received: '39', window: '4'}
  '{default}:user:bob': {trust: '0.134164', confidence: '0.951264', reputation: '0.551183', rated_reputation: '0.449604',
    rating_reputation: '0.440619', history: '0.590979', ratings_received: '32', window: '4'}
  '{default}:user:cy': {trust: '0.392653', confidence: '0.962826', reputation: '0.531826', rated_reputation: '0.348302',
    rating_reputation: '0.510732', history: '0.530198', ratings_received: '30', window: '4'}
  '{default}:user:fan': {trust: '-0.676632', confidence: '0.831706', reputation: '0.505882', rated_reputation: '0',
    rating_reputation: '1', history: '0.5', ratings_received: '0', window: '4'}
  '{default}:user:hub': {trust: '-0.731712', confidence: '0.850156', reputation: '0.505882', rated_reputation: '0',
    rating_reputation: '1', history: '0.5', ratings_received: '0', window: '4'}
  '{default}:user:poster': {trust: '0.620403', confidence: '0.762593', reputation: '0.505882', rated_reputation: '0',
    rating_reputation: '1', history: '0.5', ratings_received: '0', window: '4'}
  '{default}:user:seller': {trust: '0.620403', confidence: '0.762593', reputation: '0.374972', rated_reputation: '-0.317014',
    rating_reputation: '1', history: '0.542123', ratings_received: '2', window: '4'}
  '{default}:user:sock': {trust: '-0.964569', confidence: '0.964569', reputation: '0.509333', rated_reputation: '0',
    rating_reputation: '1', history: '0.5', ratings_received: '0', window: '4'}
  '{default}:user:troll': {trust: '-0.969567', confidence: '0.969567', reputation: '0.505882', rated_reputation: '0',
    rating_reputation: '1', history: '0.5', ratings_received: '0', window: '4'}
  '{default}:user:user-0': {trust: '-0.015018', confidence: '0.960016', reputation: '0.60419', rated_reputation: '0.393694',
    rating_reputation: '0.632963', history: '0.574441', ratings_received: '33', window: '4'}
  '{default}:user:user-1': {trust: '0.300182', confidence: '0.963587', reputation: '0.495857', rated_reputation: '0.274118',
    rating_reputation: '0.599752', history: '0.482713', ratings_received: '37', window: '4'}
  '{default}:user:user-2': {trust: '0.38089', confidence: '0.952545', reputation: '0.548852', rated_reputation: '0.375959',
    rating_reputation: '0.7016', history: '0.598782', ratings_received: '27', window: '4'}
  '{default}:user:user-3': {trust: '0.151864', confidence: '0.944163', reputation: '0.552785', rated_reputation: '0.363648',
    rating_reputation: '0.621813', history: '0.573185', ratings_received: '31', window: '4'}
  '{default}:user:user-4': {trust: '-0.026786', confidence: '0.952775', reputation: '0.566319', rated_reputation: '0.391489',
    rating_reputation: '0.531333', history: '0.605731', ratings_received: '27', window: '2'}
  '{default}:user:user-5': {trust: '0.40901', confidence: '0.97422', reputation: '0.538602', rated_reputation: '0.345906',
    rating_reputation: '0.714221', history: '0.577266', ratings_received: '50', window: '4'}
  '{default}:user:user-6': {trust: '0.288542', confidence: '0.959111', reputation: '0.516315', rated_reputation: '0.272285',
    rating_reputation: '0.592912', history: '0.543192', ratings_received: '35', window: '4'}
  '{default}:user:user-7': {trust: '0.255176', confidence: '0.951688', reputation: '0.546725', rated_reputation: '0.388977',
    rating_reputation: '0.377654', history: '0.577711', ratings_received: '21', window: '4'}
  '{default}:user:user-8': {trust: '0.057566', confidence: '0.96814', reputation: '0.535774', rated_reputation: '0.3214',
    rating_reputation: '0.637415', history: '0.554075', ratings_received: '38', window: '4'}
  '{default}:user:zoë 李': {trust: '0.217289', confidence: '0.621876', reputation: '0.505882', rated_reputation: '0',
    rating_reputation: '1', history: '0.5', ratings_received: '0', window: '4'}
  '{shop}:fence': {writer: '0:ac3ce729babf867f', sequence: '2', window: '3'}
  '{shop}:status': {events: '60', users: '12', window: '3', updated: '1798052980.088', schema: '1', open: '1',
    clock: '229.0', owner: 'http://127.0.0.1:31104'}
  '{shop}:user:ann': {trust: '0.073744', confidence: '0.707541', reputation: '0.69516', rated_reputation: '0.583333',
    rating_reputation: '1', history: '0.673787', ratings_received: '6', social_trust: '0.19114', window: '3'}
  '{shop}:user:bob': {trust: '0.075137', confidence: '0.660114', reputation: '0.612031', rated_reputation: '0.5',
    rating_reputation: '1', history: '0.689386', ratings_received: '4', social_trust: '0.184582', window: '3'}
  '{shop}:user:cy': {trust: '0.085482', confidence: '0.656611', reputation: '0.64564', rated_reputation: '0.571429',
    rating_reputation: '1', history: '0.617408', ratings_received: '7', social_trust: '0.137658', window: '3'}
  '{shop}:user:user-0': {trust: '0.139187', confidence: '0.491733', reputation: '0.548895', rated_reputation: '0.5',
    rating_reputation: '1', history: '0.396869', ratings_received: '4', social_trust: '0', window: '3'}
  '{shop}:user:user-1': {trust: '-0.033024', confidence: '0.5253', reputation: '0.40217', rated_reputation: '-0.125',
    rating_reputation: '1', history: '0.374745', ratings_received: '4', social_trust: '0', window: '3'}
  '{shop}:user:user-2': {trust: '0.013635', confidence: '0.644288', reputation: '0.511417', rated_reputation: '0.214286',
    rating_reputation: '1', history: '0.429968', ratings_received: '7', social_trust: '0.131758', window: '3'}
  '{shop}:user:user-3': {trust: '0.081419', confidence: '0.518188', reputation: '0.70792', rated_reputation: '0.833333',
    rating_reputation: '1', history: '0.59744', ratings_received: '3', social_trust: '0.152227', window: '3'}
  '{shop}:user:user-4': {trust: '0.035599', confidence: '0.596889', reputation: '0.510815', rated_reputation: '0.166667',
    rating_reputation: '1', history: '0.59744', ratings_received: '3', social_trust: '0.074542', window: '3'}
  '{shop}:user:user-5': {trust: '-0.042001', confidence: '0.591166', reputation: '0.495907', rated_reputation: '0',
    rating_reputation: '1', history: '0.546738', ratings_received: '5', social_trust: '0.096675', window: '3'}
  '{shop}:user:user-6': {trust: '0.072405', confidence: '0.581304', reputation: '0.553042', rated_reputation: '0.333333',
    rating_reputation: '1', history: '0.584046', ratings_received: '6', social_trust: '0.09', window: '3'}
  '{shop}:user:user-7': {trust: '0.03016', confidence: '0.59179', reputation: '0.548895', rated_reputation: '0.5',
    rating_reputation: '1', history: '0.396869', ratings_received: '4', social_trust: '0.070153', window: '3'}
  '{shop}:user:user-8': {trust: '0.15492', confidence: '0.684261', reputation: '0.714783', rated_reputation: '0.714286',
    rating_reputation: '1', history: '0.63117', ratings_received: '7', social_trust: '0.185841', window: '3'}
list:
  '{default}:history:ann': ['[511.0,0.72437,0.587729]', '[600.0,0.75692,0.587729]']
  '{default}:history:bob': ['[511.0,0.137544,0.551183]', '[600.0,0.134164,0.551183]']
  '{default}:history:cy': ['[511.0,0.399034,0.531826]', '[600.0,0.392653,0.531826]']
  '{default}:history:fan': ['[511.0,0.686341,0.505882]', '[600.0,-0.676632,0.505882]']
  '{default}:history:hub': ['[511.0,0.701659,0.505882]', '[600.0,-0.731712,0.505882]']
  '{default}:history:poster': ['[511.0,0.629027,0.505882]', '[600.0,0.620403,0.505882]']
  '{default}:history:seller': ['[511.0,-0.188454,0.374972]', '[600.0,0.620403,0.374972]']
  '{default}:history:sock': ['[511.0,-0.967027,0.509333]', '[600.0,-0.964569,0.509333]']
  '{default}:history:troll': ['[511.0,-0.971698,0.505882]']
  '{default}:history:user-0': ['[511.0,-0.013934,0.60419]', '[600.0,-0.015018,0.60419]']
  '{default}:history:user-1': ['[511.0,0.305659,0.495857]', '[600.0,0.300182,0.495857]']
  '{default}:history:user-2': ['[511.0,0.387034,0.548852]', '[600.0,0.38089,0.548852]']
  '{default}:history:user-3': ['[511.0,0.15484,0.552785]']
  '{default}:history:user-4': ['[511.0,-0.026786,0.566319]']
  '{default}:history:user-5': ['[511.0,0.415862,0.538602]', '[600.0,0.40901,0.538602]']
  '{default}:history:user-6': ['[511.0,0.293485,0.516315]']
  '{default}:history:user-7': ['[511.0,0.259875,0.546725]']
  '{default}:history:user-8': ['[511.0,0.059734,0.535774]']
  '{default}:history:zoë 李': ['[511.0,0.220158,0.505882]']
  '{shop}:history:ann': ['[229.0,0.073744,0.69516]']
  '{shop}:history:bob': ['[229.0,0.075137,0.612031]']
  '{shop}:history:cy': ['[229.0,0.085482,0.64564]']
  '{shop}:history:user-0': ['[229.0,0.139187,0.548895]']
  '{shop}:history:user-1': ['[229.0,-0.033024,0.40217]']
  '{shop}:history:user-2': ['[229.0,0.013635,0.511417]']
  '{shop}:history:user-3': ['[229.0,0.081419,0.70792]']
  '{shop}:history:user-4': ['[229.0,0.035599,0.510815]']
  '{shop}:history:user-5': ['[229.0,-0.042001,0.495907]']
  '{shop}:history:user-6': ['[229.0,0.072405,0.553042]']
  '{shop}:history:user-7': ['[229.0,0.03016,0.548895]']
  '{shop}:history:user-8': ['[229.0,0.15492,0.714783]']
