<?php
// Takes the place of wp-config.php, which Debian reads from /etc.
define('ABSPATH', getenv('WORDPRESS') . '/');
define('WP_CONTENT_DIR', getenv('SITE'));
define('DB_NAME', 'wordpress');
define('DB_USER', 'root');
define('DB_PASSWORD', '');
define('DB_HOST', '127.0.0.1:' . getenv('DB_PORT'));
define('DB_CHARSET', 'utf8mb4');
define('WP_HOME', 'http://' . ($_SERVER['HTTP_HOST'] ??= '127.0.0.1'));
define('WP_SITEURL', WP_HOME);
// Allows application passwords without TLS.
define('WP_ENVIRONMENT_TYPE', 'local');
define('DISABLE_WP_CRON', true);
$table_prefix = 'wp_';

// The site sends no mail and makes no requests.
function wp_mail() { return true; }
require ABSPATH . 'wp-includes/plugin.php';
add_filter('pre_http_request', fn() => new WP_Error('offline'));

if (PHP_SAPI === 'cli') {
  (new mysqli('127.0.0.1', 'root', '', '', (int) getenv('DB_PORT')))->query('CREATE DATABASE wordpress');
  define('WP_INSTALLING', true);
  require ABSPATH . 'wp-settings.php';
  require ABSPATH . 'wp-admin/includes/upgrade.php';
  $user = wp_install('Test', 'ada', 'ada@example.com', false)['user_id'];
  update_option('permalink_structure', '/%postname%/');
  // A zone behind UTC, where a time without an offset would hide hours of changes.
  update_option('timezone_string', 'America/Los_Angeles');
  delete_option('rewrite_rules');
  foreach ([1, 2, 3] as $sample) wp_delete_post($sample, true);
  echo WP_Application_Passwords::create_new_application_password($user, ['name' => 'tests'])[0];
} else {
  $_SERVER['PHP_SELF'] = $_SERVER['SCRIPT_NAME'] = '/index.php';
  require ABSPATH . 'wp-settings.php';
  wp();
}
