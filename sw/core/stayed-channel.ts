/**
 * The BroadcastChannel on which the worker says that a navigation has ended with no new page, as for a download or
 * a 204. No event tells that to the page that stays.
 */
export const STAYED_CHANNEL = "rejuice-stayed";
