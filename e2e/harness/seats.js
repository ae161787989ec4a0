/** Who takes part in a browser's chaos test, beside the page. */
export const seats = ['worker', 'worker', 'frame', 'cross-origin frame', 'tab', 'tab'];
