# Recorded from 069f672 by record.py.
before:
  'default: ann': {trust: 0.75692, confidence: 0.988857, reputation: 0.587729, rated_reputation: 0.508346,
    rating_reputation: 0.46389, history: 0.599653, ratings_received: 39.0}
  'default: bob': {trust: 0.134164, confidence: 0.951264, reputation: 0.551183, rated_reputation: 0.449604,
    rating_reputation: 0.440619, history: 0.590979, ratings_received: 32.0}
  'default: cy': {trust: 0.392653, confidence: 0.962826, reputation: 0.531826, rated_reputation: 0.348302,
    rating_reputation: 0.510732, history: 0.530198, ratings_received: 30.0}
  'default: fan': {trust: -0.676632, confidence: 0.831706, reputation: 0.505882, rated_reputation: 0.0,
    rating_reputation: 1.0, history: 0.5, ratings_received: 0.0}
  'default: hub': {trust: -0.731712, confidence: 0.850156, reputation: 0.505882, rated_reputation: 0.0,
    rating_reputation: 1.0, history: 0.5, ratings_received: 0.0}
  'default: poster': {trust: 0.620403, confidence: 0.762593, reputation: 0.505882, rated_reputation: 0.0,
    rating_reputation: 1.0, history: 0.5, ratings_received: 0.0}
  'default: seller': {trust: 0.620403, confidence: 0.762593, reputation: 0.374972, rated_reputation: -0.317014,
    rating_reputation: 1.0, history: 0.542123, ratings_received: 2.0}
  'default: sock': {trust: -0.964569, confidence: 0.964569, reputation: 0.509333, rated_reputation: 0.0,
    rating_reputation: 1.0, history: 0.5, ratings_received: 0.0}
  'default: troll': {trust: -0.969567, confidence: 0.969567, reputation: 0.505882, rated_reputation: 0.0,
    rating_reputation: 1.0, history: 0.5, ratings_received: 0.0}
  'default: user-0': {trust: -0.015018, confidence: 0.960016, reputation: 0.60419, rated_reputation: 0.393694,
    rating_reputation: 0.632963, history: 0.574441, ratings_received: 33.0}
  'default: user-1': {trust: 0.300182, confidence: 0.963587, reputation: 0.495857, rated_reputation: 0.274118,
    rating_reputation: 0.599752, history: 0.482713, ratings_received: 37.0}
  'default: user-2': {trust: 0.38089, confidence: 0.952545, reputation: 0.548852, rated_reputation: 0.375959,
    rating_reputation: 0.7016, history: 0.598782, ratings_received: 27.0}
  'default: user-3': {trust: 0.151864, confidence: 0.944163, reputation: 0.552785, rated_reputation: 0.363648,
    rating_reputation: 0.621813, history: 0.573185, ratings_received: 31.0}
  'default: user-4': {trust: -0.026786, confidence: 0.952775, reputation: 0.566319, rated_reputation: 0.391489,
    rating_reputation: 0.531333, history: 0.605731, ratings_received: 27.0}
  'default: user-5': {trust: 0.40901, confidence: 0.97422, reputation: 0.538602, rated_reputation: 0.345906,
    rating_reputation: 0.714221, history: 0.577266, ratings_received: 50.0}
  'default: user-6': {trust: 0.288542, confidence: 0.959111, reputation: 0.516315, rated_reputation: 0.272285,
    rating_reputation: 0.592912, history: 0.543192, ratings_received: 35.0}
  'default: user-7': {trust: 0.255176, confidence: 0.951688, reputation: 0.546725, rated_reputation: 0.388977,
    rating_reputation: 0.377654, history: 0.577711, ratings_received: 21.0}
  'default: user-8': {trust: 0.057566, confidence: 0.96814, reputation: 0.535774, rated_reputation: 0.3214,
    rating_reputation: 0.637415, history: 0.554075, ratings_received: 38.0}
  'default: zoë 李': {trust: 0.217289, confidence: 0.621876, reputation: 0.505882, rated_reputation: 0.0,
    rating_reputation: 1.0, history: 0.5, ratings_received: 0.0}
  'shop: ann': {trust: 0.073744, confidence: 0.707541, reputation: 0.69516, rated_reputation: 0.583333,
    rating_reputation: 1.0, history: 0.673787, ratings_received: 6.0, social_trust: 0.19114}
  'shop: bob': {trust: 0.075137, confidence: 0.660114, reputation: 0.612031, rated_reputation: 0.5, rating_reputation: 1.0,
    history: 0.689386, ratings_received: 4.0, social_trust: 0.184582}
  'shop: cy': {trust: 0.085482, confidence: 0.656611, reputation: 0.64564, rated_reputation: 0.571429,
    rating_reputation: 1.0, history: 0.617408, ratings_received: 7.0, social_trust: 0.137658}
  'shop: user-0': {trust: 0.139187, confidence: 0.491733, reputation: 0.548895, rated_reputation: 0.5,
    rating_reputation: 1.0, history: 0.396869, ratings_received: 4.0, social_trust: 0.0}
  'shop: user-1': {trust: -0.033024, confidence: 0.5253, reputation: 0.40217, rated_reputation: -0.125,
    rating_reputation: 1.0, history: 0.374745, ratings_received: 4.0, social_trust: 0.0}
  'shop: user-2': {trust: 0.013635, confidence: 0.644288, reputation: 0.511417, rated_reputation: 0.214286,
    rating_reputation: 1.0, history: 0.429968, ratings_received: 7.0, social_trust: 0.131758}
  'shop: user-3': {trust: 0.081419, confidence: 0.518188, reputation: 0.70792, rated_reputation: 0.833333,
    rating_reputation: 1.0, history: 0.59744, ratings_received: 3.0, social_trust: 0.152227}
  'shop: user-4': {trust: 0.035599, confidence: 0.596889, reputation: 0.510815, rated_reputation: 0.166667,
    rating_reputation: 1.0, history: 0.59744, ratings_received: 3.0, social_trust: 0.074542}
  'shop: user-5': {trust: -0.042001, confidence: 0.591166, reputation: 0.495907, rated_reputation: 0.0,
    rating_reputation: 1.0, history: 0.546738, ratings_received: 5.0, social_trust: 0.096675}
  'shop: user-6': {trust: 0.072405, confidence: 0.581304, reputation: 0.553042, rated_reputation: 0.333333,
    rating_reputation: 1.0, history: 0.584046, ratings_received: 6.0, social_trust: 0.09}
  'shop: user-7': {trust: 0.03016, confidence: 0.59179, reputation: 0.548895, rated_reputation: 0.5, rating_reputation: 1.0,
    history: 0.396869, ratings_received: 4.0, social_trust: 0.070153}
  'shop: user-8': {trust: 0.15492, confidence: 0.684261, reputation: 0.714783, rated_reputation: 0.714286,
    rating_reputation: 1.0, history: 0.63117, ratings_received: 7.0, social_trust: 0.185841}
  pairwise: {trust: 0.4909463517671401, interaction: 0.25, reputation: 0.5511829397089251, similarity: 0.5833333333333334}
after:
  'default: ann': {trust: 0.791035, confidence: 0.988727, reputation: 0.5434, rated_reputation: 0.419098,
    rating_reputation: 0.427221, history: 0.590647, ratings_received: 42.0}
  'default: bob': {trust: 0.133992, confidence: 0.948933, reputation: 0.568051, rated_reputation: 0.466697,
    rating_reputation: 0.440619, history: 0.580438, ratings_received: 34.0}
  'default: cy': {trust: 0.300482, confidence: 0.956318, reputation: 0.522601, rated_reputation: 0.328858,
    rating_reputation: 0.502118, history: 0.529023, ratings_received: 32.0}
  'default: fan': {trust: -0.693013, confidence: 0.846051, reputation: 0.505882, rated_reputation: 0.0,
    rating_reputation: 1.0, history: 0.5, ratings_received: 0.0}
  'default: hub': {trust: -0.747435, confidence: 0.863425, reputation: 0.505882, rated_reputation: 0.0,
    rating_reputation: 1.0, history: 0.5, ratings_received: 0.0}
  'default: poster': {trust: -0.638924, confidence: 0.780018, reputation: 0.505882, rated_reputation: 0.0,
    rating_reputation: 1.0, history: 0.5, ratings_received: 0.0}
  'default: seller': {trust: 0.638924, confidence: 0.780018, reputation: 0.374972, rated_reputation: -0.317014,
    rating_reputation: 1.0, history: 0.542123, ratings_received: 2.0}
  'default: sock': {trust: -0.965269, confidence: 0.965269, reputation: 0.513621, rated_reputation: 0.0,
    rating_reputation: 1.0, history: 0.5, ratings_received: 0.0}
  'default: troll': {trust: -0.969567, confidence: 0.969567, reputation: 0.505882, rated_reputation: 0.0,
    rating_reputation: 1.0, history: 0.5, ratings_received: 0.0}
  'default: user-0': {trust: -0.004462, confidence: 0.963004, reputation: 0.533578, rated_reputation: 0.360138,
    rating_reputation: 0.576279, history: 0.572472, ratings_received: 34.0}
  'default: user-1': {trust: 0.225441, confidence: 0.954259, reputation: 0.479537, rated_reputation: 0.198814,
    rating_reputation: 0.590836, history: 0.486094, ratings_received: 40.0}
  'default: user-2': {trust: 0.373562, confidence: 0.95819, reputation: 0.572595, rated_reputation: 0.414467,
    rating_reputation: 0.675038, history: 0.582328, ratings_received: 30.0}
  'default: user-3': {trust: 0.130781, confidence: 0.9439, reputation: 0.519509, rated_reputation: 0.309659,
    rating_reputation: 0.576022, history: 0.567566, ratings_received: 34.0}
  'default: user-4': {trust: -0.071402, confidence: 0.952924, reputation: 0.530724, rated_reputation: 0.34901,
    rating_reputation: 0.507934, history: 0.601597, ratings_received: 28.0}
  'default: user-5': {trust: 0.414481, confidence: 0.976321, reputation: 0.552905, rated_reputation: 0.35472,
    rating_reputation: 0.652409, history: 0.575123, ratings_received: 51.0}
  'default: user-6': {trust: 0.231976, confidence: 0.957071, reputation: 0.47518, rated_reputation: 0.192688,
    rating_reputation: 0.494429, history: 0.506889, ratings_received: 41.0}
  'default: user-7': {trust: 0.219716, confidence: 0.959507, reputation: 0.528773, rated_reputation: 0.406792,
    rating_reputation: 0.334237, history: 0.551805, ratings_received: 26.0}
  'default: user-8': {trust: 0.131077, confidence: 0.968937, reputation: 0.534957, rated_reputation: 0.3214,
    rating_reputation: 0.623514, history: 0.554075, ratings_received: 38.0}
  'default: zoë 李': {trust: 0.207255, confidence: 0.604544, reputation: 0.505882, rated_reputation: 0.0,
    rating_reputation: 1.0, history: 0.5, ratings_received: 0.0}
  'shop: ann': {trust: 0.02575, confidence: 0.696534, reputation: 0.69516, rated_reputation: 0.583333,
    rating_reputation: 1.0, history: 0.673787, ratings_received: 6.0, social_trust: 0.102019}
  'shop: bob': {trust: 0.11541, confidence: 0.627628, reputation: 0.643628, rated_reputation: 0.5, rating_reputation: 1.0,
    history: 0.66528, ratings_received: 7.0, social_trust: 0.195873}
  'shop: cy': {trust: 0.081336, confidence: 0.659823, reputation: 0.629468, rated_reputation: 0.5, rating_reputation: 1.0,
    history: 0.625395, ratings_received: 9.0, social_trust: 0.14026}
  'shop: user-0': {trust: 0.086711, confidence: 0.562987, reputation: 0.525148, rated_reputation: 0.1875,
    rating_reputation: 1.0, history: 0.472402, ratings_received: 8.0, social_trust: 0.085965}
  'shop: user-1': {trust: -0.04822, confidence: 0.595347, reputation: 0.433063, rated_reputation: -0.125,
    rating_reputation: 1.0, history: 0.40607, ratings_received: 8.0, social_trust: 0.051661}
  'shop: user-2': {trust: 0.02892, confidence: 0.639214, reputation: 0.511417, rated_reputation: 0.214286,
    rating_reputation: 1.0, history: 0.429968, ratings_received: 7.0, social_trust: 0.148027}
  'shop: user-3': {trust: -0.003471, confidence: 0.568165, reputation: 0.60478, rated_reputation: 0.416667,
    rating_reputation: 1.0, history: 0.617711, ratings_received: 6.0, social_trust: 0.087864}
  'shop: user-4': {trust: 0.055218, confidence: 0.605408, reputation: 0.578953, rated_reputation: 0.375,
    rating_reputation: 1.0, history: 0.575784, ratings_received: 4.0, social_trust: 0.149812}
  'shop: user-5': {trust: -0.08211, confidence: 0.609829, reputation: 0.495907, rated_reputation: 0.0,
    rating_reputation: 1.0, history: 0.546738, ratings_received: 5.0, social_trust: 0.074235}
  'shop: user-6': {trust: -0.029115, confidence: 0.593961, reputation: 0.523171, rated_reputation: 0.125,
    rating_reputation: 1.0, history: 0.575587, ratings_received: 8.0, social_trust: 0.100789}
  'shop: user-7': {trust: 0.000527, confidence: 0.61514, reputation: 0.548556, rated_reputation: 0.3,
    rating_reputation: 1.0, history: 0.427274, ratings_received: 5.0, social_trust: 0.082438}
  'shop: user-8': {trust: 0.143976, confidence: 0.667748, reputation: 0.714783, rated_reputation: 0.714286,
    rating_reputation: 1.0, history: 0.63117, ratings_received: 7.0, social_trust: 0.253476}
  pairwise: {trust: 0.4944406661947782, interaction: 0.2, reputation: 0.5680508327434727, similarity: 0.5833333333333334}
